import type { JsonSchema } from '../document.js'

export const DATE_TIME: JsonSchema = { type: 'string', format: 'date-time' }
export const DECIMAL: JsonSchema = { type: 'string', format: 'decimal' }

export function isOpen(schema: JsonSchema): boolean {
  return Object.keys(schema).every((keyword) => keyword === 'description')
}

export function distinct<T>(items: T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()]
}

export function nullable(schema: JsonSchema): JsonSchema {
  if (isOpen(schema)) return schema
  if (!schema.type) return { anyOf: distinct([...(schema.anyOf ?? [schema]), { type: 'null' }]) }
  const type = distinct([schema.type, 'null' as const].flat())
  return { ...schema, type, ...(schema.enum && { enum: distinct([...schema.enum, null]) }) }
}

/** The plainest schema that allows what any of these does. With none, nothing is known. */
export function anyOf(schemas: JsonSchema[]): JsonSchema {
  const options = distinct(schemas.flatMap((schema) => schema.anyOf ?? [schema]))
  if (options.length <= 1) return options[0] ?? {}
  if (options.some(isOpen)) return {}
  const others = options.filter(({ type }) => type !== 'null')
  return others.length < options.length ? nullable(anyOf(others)) : { anyOf: options }
}

export interface Property {
  name: string
  schema: JsonSchema
  required: boolean
}

/** @param stated Keywords from `@ApiDoc({ fields })`. */
export function objectOf(properties: Property[], stated: Record<string, JsonSchema> = {}): JsonSchema {
  const schemas = new Map(properties.map(({ name, schema }) => [name, schema]))
  for (const [name, keywords] of Object.entries(stated))
    schemas.set(name, { ...schemas.get(name), ...keywords })
  if (schemas.size === 0) return { type: 'object', additionalProperties: true }
  const required = properties.filter((property) => property.required).map(({ name }) => name)
  return { type: 'object', properties: Object.fromEntries(schemas), ...(required.length > 0 && { required }) }
}

/** An object that always has each of these. */
export function recordOf(properties: Record<string, JsonSchema>): JsonSchema {
  return { type: 'object', properties, required: Object.keys(properties) }
}

/** A schema's pattern has no flags and is read as Unicode, so not every expression can be one. */
export function patternOf({ source, flags }: RegExp): JsonSchema {
  try {
    return /[ims]/.test(flags) ? {} : { pattern: new RegExp(source, 'u').source }
  } catch {
    return {}
  }
}
