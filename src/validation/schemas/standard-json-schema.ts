import { inspectFile } from '../file.js'
import { instanceOf, type NativeKind } from './shape.js'
import type { StandardSchema } from './standard-schema.js'

type Keywords = Record<string, unknown>

export type Side = 'input' | 'output'

/** Says what JSON Schema cannot. `upload` is the framework's own file, and `unknown` anything else. */
export type Substitute = (kind: NativeKind | 'upload' | 'unknown') => Keywords

type Converters = Record<Side, (options: { target: string; libraryOptions?: object }) => Keywords>

/** What ArkType tells of a part that it cannot convert. */
interface ArkTypeGap {
  code: string
  base: Keywords
  domain?: string
  proto?: unknown
  unit?: unknown
}

export function substituteForClass(type: unknown, substitute: Substitute): Keywords {
  if (typeof type === 'function' && inspectFile in (type.prototype ?? {})) return substitute('upload')
  const { kind } = instanceOf(type)[0]!
  return substitute(kind === 'date' || kind === 'file' ? kind : 'unknown')
}

export function arkTypeOptions(substitute: Substitute): object {
  const fallback = ({ code, base, domain, proto, unit }: ArkTypeGap): Keywords => {
    if (code === 'date') return substitute('date')
    if (code === 'proto') return substituteForClass(proto, substitute)
    if (domain === 'bigint' || typeof unit === 'bigint') return substitute('bigint')
    if (code === 'unit' && unit === undefined) return { not: {} }
    return code === 'morph' ? substitute('unknown') : base
  }
  return { fallback: { default: fallback } }
}

/** Undefined if the library does not follow Standard JSON Schema. It throws what the library does. */
export function standardJsonSchema(
  schema: StandardSchema,
  side: Side,
  libraryOptions?: object,
): Keywords | undefined {
  const { jsonSchema } = schema['~standard'] as { jsonSchema?: Converters }
  return jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions })
}
