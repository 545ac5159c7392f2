import type { JsonSchema } from '../document.js'

export const DATE_TIME: JsonSchema = { type: 'string', format: 'date-time' }
export const DECIMAL: JsonSchema = { type: 'string', format: 'decimal' }

export const BYTES: JsonSchema = { contentMediaType: 'application/octet-stream' }
export const FILE: JsonSchema = { type: 'string', format: 'binary', ...BYTES }

/** The key that marks a part of a draft as open for want of knowledge. It is not in the finished document. */
export const GAP = 'x-espalier-gap'

export interface GapNote {
  reason: string
  /** By default, to declare the response or the field. */
  fix?: string
  /** Whether it is the same for every route, and so is reported once. */
  isShared?: boolean
}

/** The schema of a value that is not known, as against one that may truly be anything. */
export function gap(reason: string, more?: Omit<GapNote, 'reason'>): JsonSchema {
  return { [GAP]: { reason, ...more } }
}

export function isOpen(schema: JsonSchema): boolean {
  return Object.keys(schema).every((keyword) => keyword === 'description' || keyword === GAP)
}

export function textOf(part: unknown): string {
  return JSON.stringify(part, (key, value: unknown) => (key === GAP ? undefined : value))
}

export function distinct<T>(items: T[]): T[] {
  return [...new Map(items.map((item) => [textOf(item), item])).values()]
}

export function nullable(schema: JsonSchema): JsonSchema {
  if (isOpen(schema)) return schema
  if (!schema.type || 'const' in schema)
    return { anyOf: distinct([...(schema.anyOf ?? [schema]), { type: 'null' }]) }
  const type = distinct([schema.type, 'null' as const].flat())
  return { ...schema, type, ...(schema.enum && { enum: distinct([...schema.enum, null]) }) }
}

/** The plainest schema that allows what any of these does. With none, nothing is known. */
export function anyOf(schemas: JsonSchema[]): JsonSchema {
  const all = schemas.flatMap((schema) => schema.anyOf ?? [schema])
  const open = all.filter(isOpen)
  if (open.length > 0 && all.length > 1) return open.find((schema) => GAP in schema) ?? {}
  const options = distinct(all)
  if (options.length <= 1) return options[0] ?? {}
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
  for (const [name, keywords] of Object.entries(stated)) {
    const schema = { ...schemas.get(name), ...keywords }
    // A description says nothing of the value, whereas `{}` says that it may be anything.
    if (Object.keys(keywords).join() !== 'description') delete schema[GAP]
    schemas.set(name, schema)
  }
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
