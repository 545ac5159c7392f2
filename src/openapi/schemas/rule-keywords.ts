import { splitDelimited } from '../../validation/pcre.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import type { JsonSchema } from '../document.js'
import { patternOf } from './json-schema.js'

const BOUNDS: Record<string, [least: string, most: string]> = {
  string: ['minLength', 'maxLength'],
  integer: ['minimum', 'maximum'],
  number: ['minimum', 'maximum'],
  array: ['minItems', 'maxItems'],
}

/** A size is a length, a number or a count, by the field's type. JSON Schema cannot bound a file. */
function bounds({ type, format }: JsonSchema, ...sizes: (string | undefined)[]): JsonSchema {
  const keywords = format === 'binary' ? [] : (BOUNDS[format === 'decimal' ? 'number' : String(type)] ?? [])
  const isCount = (size: number) => Number.isInteger(size) && size >= 0
  const isExact = (size: number) => Math.abs(size) <= Number.MAX_SAFE_INTEGER
  const entries = keywords.map((keyword, at) => [keyword, Number(sizes[at])] as const)
  return Object.fromEntries(
    entries.filter(([, size]) => (keywords[0] === 'minimum' ? isExact : isCount)(size)),
  )
}

function regex(delimited: string): JsonSchema {
  const { body, flags } = splitDelimited(delimited) ?? {}
  // PCRE's own syntax, such as [:alpha:], would be read as something else.
  if (!body || !/^u?$/.test(flags!) || body.includes('[:')) return {}
  return patternOf({ source: body, flags: '' } as RegExp)
}

const KEYWORDS: Record<string, (schema: JsonSchema, ...parameters: string[]) => JsonSchema> = {
  min: (schema, least) => bounds(schema, least),
  max: (schema, most) => bounds(schema, undefined, most),
  size: (schema, size) => bounds(schema, size, size),
  between: (schema, least, most) => bounds(schema, least, most),
  required: ({ type, format, minLength, enum: choices }) =>
    type === 'string' && !format && !choices ? { minLength: minLength ?? 1 } : {},
  array: ({ type, $ref, anyOf }) =>
    (type ?? $ref ?? anyOf) ? {} : { type: ['object', 'array'], additionalProperties: true, items: {} },
  email: () => ({ format: 'email' }),
  url: () => ({ format: 'uri' }),
  active_url: () => ({ format: 'uri' }),
  uuid: () => ({ format: 'uuid' }),
  ipv4: () => ({ format: 'ipv4' }),
  ipv6: () => ({ format: 'ipv6' }),
  regex: ({ type }, pattern) => (type === 'string' ? regex(pattern) : {}),
  date_format: (_, ...formats) => ({
    type: 'string',
    format: formats.join() === 'Y-m-d' ? 'date' : undefined,
    description: formats.join() === 'Y-m-d' ? undefined : `In the format ${formats.join(' or ')}.`,
  }),
  mimes: (_, ...extensions) => ({ description: `A file of the type ${extensions.join(', ')}.` }),
}

/** What one validation rule adds to a schema. One that JSON Schema cannot say adds nothing. */
export function ruleKeywords({ name, parameters }: ParsedRule, schema: JsonSchema): JsonSchema {
  return Object.hasOwn(KEYWORDS, name) ? KEYWORDS[name]!(schema, ...parameters) : {}
}
