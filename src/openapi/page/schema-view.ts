import type { JsonSchema } from '../document.js'
import { type Markup, markup } from '../../support/markup.js'

const LIMITS = Object.entries({
  minimum: 'at least',
  maximum: 'at most',
  exclusiveMinimum: 'above',
  exclusiveMaximum: 'below',
  multipleOf: 'a multiple of',
  minLength: 'least length',
  maxLength: 'greatest length',
  minItems: 'fewest items',
  maxItems: 'most items',
  pattern: 'matches',
  default: 'default',
})

export interface Row {
  name: string
  schema: JsonSchema
  required?: boolean
  note?: string
}

function joined(parts: Markup[], separator: string): Markup {
  return markup`${parts.map((part, index) => [index > 0 && separator, part])}`
}

/** A schema in a line, as a TypeScript programmer would write it. */
export function typeView(schema: JsonSchema): Markup {
  const { $ref, anyOf, allOf, items, format } = schema
  const name = $ref?.split('/').at(-1)
  if (name) return markup`<a href="#schema-${name}">${name}</a>`
  if (anyOf ?? allOf) return joined((anyOf ?? allOf)!.map(typeView), anyOf ? ' | ' : ' & ')
  if (schema.enum) return markup`${schema.enum.map((value) => JSON.stringify(value)).join(' | ')}`
  const types = [schema.type ?? 'unknown'].flat().map((type) => {
    if (type !== 'array') return markup`${type}${type !== 'null' && format && ` (${format})`}`
    const isUnion = items?.anyOf ?? items?.enum ?? Array.isArray(items?.type)
    return markup`${isUnion && '('}${typeView(items ?? {})}${isUnion && ')'}[]`
  })
  return joined(types, ' | ')
}

/** The fields of a schema. Those of an object without a name follow the field that holds it. */
export function rowsOf(schema: JsonSchema, prefix: string = ''): Row[] {
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
    { name: prefix + name, schema: field, required: schema.required?.includes(name) },
    ...rowsOf(field, `${prefix}${name}.`),
  ])
  const inItems = schema.items ? rowsOf(schema.items, prefix.replace(/\.?$/, '[].')) : []
  return [...own, ...inItems, ...(schema.anyOf ?? schema.allOf ?? []).flatMap((each) => rowsOf(each, prefix))]
}

function rowView({ name, schema, required, note }: Row): Markup {
  const limits = LIMITS.filter(([keyword]) => keyword in schema).map(
    ([keyword, words]) => markup`${words} <code>${String(schema[keyword])}</code>`,
  )
  return markup`<tr><th scope="row"><code>${name}</code>${required && markup` <em>required</em>`}</th>
<td><code>${typeView(schema)}</code></td><td>${note ?? schema.description} ${joined(limits, ', ')}</td></tr>`
}

export function tableView(rows: Row[]): Markup {
  return markup`${rows.length > 0 && markup`<table>${rows.map(rowView)}</table>`}`
}
