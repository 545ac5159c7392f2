import {
  type ColumnKind,
  type ColumnType,
  integerRange,
  type TableColumn,
  typeArguments,
} from '../column-type.js'
import { type Select, splitTableName } from '../dialect.js'

const KINDS: [RegExp, ColumnKind][] = [
  [/^bool|^tinyint ?\(1\)|^bit$/i, 'boolean'],
  [/^json/i, 'json'],
  [/^(datetime|timestamp)/i, 'datetime'],
  [/^date$/i, 'date'],
  [/^time\b/i, 'time'],
  [/^(decimal|numeric)/i, 'decimal'],
  [/int(?!erval)(?<!point)|^year/i, 'integer'],
  [/char|clob|text|^uuid/i, 'text'],
  [/blob|binary/i, 'binary'],
  [/real|floa|doub/i, 'float'],
]

/** SQLite keeps a declared type as mere text, so this is where it gets a meaning. */
export function columnType(declared: string): ColumnType {
  const kind = KINDS.find(([pattern]) => pattern.test(declared))?.[1] ?? 'other'
  const [first, second] = typeArguments(declared)
  if (kind === 'integer') return { kind, range: integerRange(64) }
  if (kind === 'decimal') {
    const scale = first === undefined ? undefined : (second ?? 0)
    return { kind, precision: first, scale, asText: /text/i.test(declared) }
  }
  return kind === 'datetime' || kind === 'time' ? { kind, scale: first } : { kind }
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const rows = await select(
    'select * from pragma_table_xinfo(?, ?) where hidden <> 1',
    splitTableName(table).reverse(),
  )
  const hasSingleKey = rows.filter((row) => row.pk).length === 1
  return rows.map((row) => {
    const declared = row.type as string
    const isRowId = hasSingleKey && row.pk === 1 && /^integer$/i.test(declared)
    return {
      name: row.name as string,
      declared,
      nullable: !row.notnull && !isRowId,
      primary: row.pk !== 0,
      hasDefault: isRowId || row.dflt_value !== null || row.hidden !== 0,
      generated: row.hidden !== 0,
      ...columnType(declared),
    }
  })
}
