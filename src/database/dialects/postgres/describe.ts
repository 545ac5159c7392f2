import { type ColumnType, columnTypeOf, type TableColumn } from '../column-type.js'
import type { Select } from '../dialect.js'
import { doubleQuoted, quotePath } from '../quoting.js'
import { objectWriter } from './object-values.js'
import { isHiddenColumn } from './hidden-columns.js'

/** Each column is followed through its domains, and for an array on to its items, to the type that holds its values. */
const COLUMNS = `
  with recursive steps (attnum, depth, oid, typmod, required, "isList") as (
    select attnum, 0, atttypid, atttypmod, attnotnull, false from pg_attribute
    where attrelid = to_regclass(?) and attnum > 0 and not attisdropped
    union all
    select attnum, depth + 1, case when typtype = 'd' then typbasetype else typelem end, greatest(typmod, typtypmod),
      required or typnotnull and not "isList", "isList" or typtype <> 'd'
    from steps join pg_type using (oid) where typtype = 'd' or typinput = 'array_in'::regproc and typdelim = ','
  )
  select distinct on (s.attnum) a.attname as name, format_type(a.atttypid, a.atttypmod) as declared,
    not s.required as nullable, a.attgenerated <> '' as generated,
    a.atthasdef or a.attidentity <> '' or own.typdefault is not null as "hasDefault",
    exists (select from pg_index where indrelid = a.attrelid and indisprimary and a.attnum = any(indkey[0:indnkeyatts - 1])) as primary,
    format_type(t.oid, s.typmod) as type, t.oid as "typeId", t.typname as "typeName", s."isList",
    t.typtype = 'b' as "isBase", (select json_agg(enumlabel) from pg_enum where enumtypid = t.oid) as values
  from steps s
  join pg_attribute a on a.attrelid = to_regclass(?) and a.attnum = s.attnum
  join pg_type own on own.oid = a.atttypid
  join pg_type t on t.oid = s.oid
  order by s.attnum, s.depth desc`

interface TypeRow {
  type: string
  typeId: number
  typeName: string
  isList: boolean
  /** False for an application's own composite and range types, whose names say nothing. */
  isBase: boolean
  values: string[] | null
}

/** A time with an offset is none that the other engines have, so it goes as it is given. */
export function columnType(declared: string): ColumnType {
  if (/^time\b.* with time zone$/.test(declared)) return { kind: 'other' }
  const type = columnTypeOf(declared)
  return type.kind === 'date' || type.kind === 'datetime' ? { ...type, hasInfinity: true } : type
}

function typeOf({ type, typeId, typeName, isList, isBase, values }: TypeRow): ColumnType {
  const writeObject = isBase ? objectWriter(typeName, isList) : undefined
  if (isList) return { kind: 'other', itemTypeId: typeId, writeObject }
  if (values) return { kind: 'text', values }
  if (!isBase) return { kind: 'other' }
  // An extension's type is named with its schema when that is off the search path.
  const known = columnType(typeName === 'citext' ? typeName : type)
  return known.kind === 'other' ? { ...known, writeObject } : known
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const path = quotePath(table, doubleQuoted)
  const rows = (await select(COLUMNS, [path, path])) as unknown as (TableColumn & TypeRow)[]
  return rows
    .filter(({ name }) => !isHiddenColumn(name))
    .map((row) => {
      const { name, declared, nullable, primary, hasDefault, generated } = row
      return { name, declared, nullable, primary, hasDefault, generated, ...typeOf(row) }
    })
}
