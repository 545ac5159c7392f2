import { type ColumnType, columnTypeOf, type TableColumn } from '../column-type.js'
import type { Select } from '../dialect.js'
import { doubleQuoted, quotePath } from '../quoting.js'

const COLUMNS = `
  select a.attname as name, format_type(a.atttypid, a.atttypmod) as declared, not a.attnotnull as nullable,
    format_type(coalesce(base.oid, t.oid), greatest(a.atttypmod, t.typtypmod)) as type,
    a.atthasdef or a.attidentity <> '' as "hasDefault", a.attgenerated <> '' as generated,
    exists (select from pg_index where indrelid = a.attrelid and indisprimary and a.attnum = any(indkey)) as primary,
    (select json_agg(enumlabel) from pg_enum where enumtypid = t.oid) as values
  from pg_attribute a
  join pg_type t on t.oid = a.atttypid
  left join pg_type base on base.oid = t.typbasetype
  where a.attrelid = to_regclass(?) and a.attnum > 0 and not a.attisdropped
  order by a.attnum`

/** A time with an offset is none that the other engines have, so it goes as it is given. */
export function columnType(type: string): ColumnType {
  return /^time\b.* with time zone$/.test(type) ? { kind: 'other' } : columnTypeOf(type)
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const rows = await select(COLUMNS, [quotePath(table, doubleQuoted)])
  return rows.map(({ type, values, ...column }) => ({
    ...(column as unknown as TableColumn),
    ...(values ? { kind: 'text', values: values as string[] } : columnType(type as string)),
  }))
}
