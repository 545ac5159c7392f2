import { type ColumnType, integerRange, type TableColumn, typeArguments } from '../column-type.js'
import { quoteWith, type Select } from '../dialect.js'

const COLUMNS = `
  select a.attname as name, format_type(a.atttypid, a.atttypmod) as declared, not a.attnotnull as nullable,
    coalesce(base.typname, t.typname) as type,
    a.atthasdef or a.attidentity <> '' as "hasDefault", a.attgenerated <> '' as generated,
    exists (select from pg_index where indrelid = a.attrelid and indisprimary and a.attnum = any(indkey)) as primary,
    (select json_agg(enumlabel) from pg_enum where enumtypid = t.oid) as values
  from pg_attribute a
  join pg_type t on t.oid = a.atttypid
  left join pg_type base on base.oid = t.typbasetype
  where a.attrelid = to_regclass(?) and a.attnum > 0 and not a.attisdropped
  order by a.attnum`

const FIXED_TYPES: Record<string, ColumnType> = {
  int2: { kind: 'integer', range: integerRange(16) },
  int4: { kind: 'integer', range: integerRange(32) },
  int8: { kind: 'integer', range: integerRange(64) },
  float4: { kind: 'float' },
  float8: { kind: 'float' },
  bool: { kind: 'boolean' },
  text: { kind: 'text' },
  varchar: { kind: 'text' },
  bpchar: { kind: 'text' },
  citext: { kind: 'text' },
  uuid: { kind: 'uuid' },
  json: { kind: 'json' },
  jsonb: { kind: 'json' },
  bytea: { kind: 'binary' },
  date: { kind: 'date' },
}

function columnType(type: string, declared: string): ColumnType {
  const [first, second] = typeArguments(declared)
  if (type === 'numeric') return { kind: 'decimal', precision: first, scale: second }
  if (type === 'timestamp' || type === 'timestamptz') return { kind: 'datetime', scale: first }
  if (type === 'time') return { kind: 'time', scale: first }
  return FIXED_TYPES[type] ?? { kind: 'other' }
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const rows = await select(COLUMNS, [table.split('.').map(quoteWith('"')).join('.')])
  return rows.map(({ type, values, ...column }) => ({
    ...(column as unknown as TableColumn),
    ...(values
      ? { kind: 'text', values: values as string[] }
      : columnType(type as string, column.declared as string)),
  }))
}
