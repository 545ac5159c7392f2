import type { ColumnKind, TableColumn } from '../../database/dialects/column-type.js'
import type { Conversion } from '../../database/orm/casts/casts.js'
import type { DeclaredColumn } from '../../database/orm/model/column.js'
import type { JsonSchema } from '../document.js'
import { DATE_TIME, DECIMAL, gap } from './json-schema.js'

const KINDS: Record<ColumnKind, JsonSchema> = {
  integer: { type: 'integer' },
  decimal: DECIMAL,
  float: { type: 'number' },
  boolean: { type: 'boolean' },
  text: { type: 'string' },
  uuid: { type: 'string', format: 'uuid' },
  json: {},
  binary: { type: 'string', contentEncoding: 'base64' },
  date: { type: 'string', format: 'date' },
  // The format `time` would ask for a time zone.
  time: { type: 'string', description: 'A time of day, as 09:30:00.' },
  datetime: DATE_TIME,
  other: gap("its column's type has no JSON Schema"),
}

const BIG_INTEGER: JsonSchema = { type: ['integer', 'string'], description: 'A string beyond 2^53.' }

const REFLECTED = new Map<unknown, ColumnKind>([
  [String, 'text'],
  [Number, 'float'],
  [Boolean, 'boolean'],
  [Date, 'datetime'],
  [Buffer, 'binary'],
])

interface AttributeSources {
  column: TableColumn | undefined
  declared: DeclaredColumn | undefined
  cast: Conversion | undefined
  /** Whether it holds a key that the database counts up, and so stays far below 2^53. */
  isCounted: boolean
}

function castSchema({ name, values, serialize }: Conversion): JsonSchema {
  if (values) return { ...(values.every((value) => typeof value === 'string') && KINDS.text), enum: values }
  if (serialize) return { type: ['string', 'integer'] }
  if (name === 'string' || name === 'hashed') return KINDS.text
  return KINDS[name as ColumnKind] ?? gap('it has a custom cast')
}

/** An attribute as its model writes it to JSON, null aside. */
export function attributeSchema({ column, declared, cast, isCounted }: AttributeSources): JsonSchema {
  const isBig = column ? /big|int8/i.test(column.declared) : declared?.type === 'bigInteger'
  const kind = column?.kind ?? declared?.kind ?? REFLECTED.get(declared?.reflected) ?? 'other'
  const schema = cast
    ? castSchema(cast)
    : { ...KINDS[kind], ...(column?.values && { enum: [...column.values] }) }
  return schema.type === 'integer' && isBig && !isCounted ? BIG_INTEGER : schema
}
