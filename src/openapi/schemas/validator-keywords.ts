import type { JsonSchema } from '../document.js'
import { patternOf } from './json-schema.js'

type Translate = (...constraints: never[]) => JsonSchema

const KEYWORDS: Record<string, Translate> = {
  min: (minimum: number) => ({ minimum }),
  max: (maximum: number) => ({ maximum }),
  isPositive: () => ({ exclusiveMinimum: 0 }),
  isNegative: () => ({ exclusiveMaximum: 0 }),
  isDivisibleBy: (multipleOf: number) => ({ multipleOf }),
  minLength: (minLength: number) => ({ minLength }),
  maxLength: (maxLength: number) => ({ maxLength }),
  isLength: (minLength: number, maxLength?: number) => ({ minLength, maxLength }),
  matches: (pattern: RegExp | string, flags?: string) => patternOf(new RegExp(pattern, flags)),
  equals: (value: unknown) => ({ enum: [value] }),
  isNotIn: (values: unknown[]) => ({ not: { enum: values } }),
  isEmail: () => ({ format: 'email' }),
  isUrl: () => ({ format: 'uri' }),
  isUuid: () => ({ format: 'uuid' }),
  isIp: (version?: number | string) => (version ? { format: `ipv${version}` } : {}),
  isDateString: () => ({ description: 'A date in ISO 8601, with or without a time.' }),
  isIso8601: () => ({ description: 'A date in ISO 8601, with or without a time.' }),
  isObject: () => ({ type: 'object', additionalProperties: true }),
  arrayMinSize: (minItems: number) => ({ minItems }),
  arrayMaxSize: (maxItems: number) => ({ maxItems }),
  arrayNotEmpty: () => ({ minItems: 1 }),
  arrayUnique: () => ({ uniqueItems: true }),
}

/** What one of class-validator's decorators adds to a schema. One that JSON Schema cannot say adds nothing. */
export function validatorKeywords(name: string, constraints: unknown[], schema: JsonSchema): JsonSchema {
  if (name === 'isNotEmpty') return schema.type === 'string' && !schema.minLength ? { minLength: 1 } : {}
  return Object.hasOwn(KEYWORDS, name) ? KEYWORDS[name]!(...(constraints as never[])) : {}
}
