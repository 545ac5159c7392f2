import {
  type ColumnKind,
  type ColumnType,
  columnTypeOf,
  integerRange,
  type TableColumn,
} from '../column-type.js'
import type { Select } from '../dialect.js'
import { doubleQuoted, quotePath, splitTableName } from '../quoting.js'
import { clockOf } from './clocks.js'

const SAMPLED_ROWS = 100

/** SQLite takes any words for a type, and goes by what they contain. */
const AFFINITIES: [RegExp, ColumnKind][] = [
  [/^bit$/i, 'boolean'],
  [/int(?!erval)(?<!point)/i, 'integer'],
  [/char|clob|text|^uuid/i, 'text'],
  [/blob|binary/i, 'binary'],
  [/real|floa|doub/i, 'float'],
]

/** SQLite enforces no length and no range but that of 64 bits. */
export function columnType(declared: string): ColumnType {
  const { kind: named, precision, scale } = columnTypeOf(declared)
  const isNamed = named !== 'other' && named !== 'uuid'
  const kind = isNamed ? named : (AFFINITIES.find(([pattern]) => pattern.test(declared))?.[1] ?? 'other')
  if (kind === 'integer') return { kind, range: integerRange(64) }
  return kind === 'decimal' ? { kind, precision, scale, asText: /text/i.test(declared) } : { kind, scale }
}

/** Some tools keep instants as numbers, which only the rows can tell. */
async function markNumericInstants(table: string, columns: TableColumn[], select: Select): Promise<void> {
  const instants = columns.filter(({ kind }) => kind === 'datetime')
  // A view has no key, and its first rows may cost as much as all of them.
  if (instants.length === 0 || !columns.some(({ primary }) => primary)) return

  const names = instants.map(({ name }) => doubleQuoted(name))
  // A number is less than any text.
  const least = names.map((name) => `min(${name}) as ${name}`)
  const sample = `select ${names.join()} from ${quotePath(table, doubleQuoted)} limit ${SAMPLED_ROWS}`
  const [row] = await select(`select ${least.join()} from (${sample})`, [])
  for (const column of instants) {
    const value = row![column.name]
    if (typeof value === 'number') column.asNumber = clockOf(value).write
  }
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const rows = await select(
    'select * from pragma_table_xinfo(?, ?) where hidden <> 1',
    splitTableName(table).reverse(),
  )
  const hasSingleKey = rows.filter((row) => row.pk).length === 1
  const columns = rows.map((row): TableColumn => {
    const declared = row.type as string
    const isRowId = hasSingleKey && row.pk === 1 && /^integer$/i.test(declared)
    return {
      name: row.name as string,
      declared,
      nullable: !row.notnull && !isRowId,
      primary: row.pk !== 0,
      hasDefault: isRowId || row.dflt_value !== null || row.hidden !== 0,
      defaultSql: (row.dflt_value as string | null) ?? undefined,
      generated: row.hidden !== 0,
      ...columnType(declared),
    }
  })
  await markNumericInstants(table, columns, select)
  return columns
}
