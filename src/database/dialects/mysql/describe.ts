import { type ColumnType, integerRange, type TableColumn, typeArguments } from '../column-type.js'
import { type Select, splitTableName } from '../dialect.js'

const COLUMNS = `
  select column_name as name, data_type as type, column_type as declared, is_nullable as nullable,
    column_key as \`key\`, column_default as \`default\`, extra as extra, collation_name as collation,
    version() as version
  from information_schema.columns where table_schema = coalesce(?, database()) and table_name = ?
  order by ordinal_position`

const CHECKS = `
  select check_clause as clause from information_schema.check_constraints
  where constraint_schema = coalesce(?, database()) and table_name = ?`

const INTEGER_BITS: Record<string, number> = {
  tinyint: 8,
  smallint: 16,
  mediumint: 24,
  int: 32,
  bigint: 64,
  year: 16,
}

function enumValues(declared: string): string[] {
  return [...declared.matchAll(/'((?:[^']|'')*)'/g)].map(([, value]) => value!.replace(/(['\\])\1/g, '$1'))
}

function columnType(type: string, declared: string, collation: string): ColumnType {
  const [first, second] = typeArguments(declared)
  const bits = INTEGER_BITS[type]
  if (declared.startsWith('tinyint(1)') || declared === 'bit(1)') return { kind: 'boolean' }
  if (bits) return { kind: 'integer', range: integerRange(bits, declared.includes('unsigned')) }
  if (type === 'decimal') return { kind: 'decimal', precision: first, scale: second }
  if (type === 'float' || type === 'double') return { kind: 'float' }
  if (type === 'datetime' || type === 'timestamp') return { kind: 'datetime', scale: first ?? 0 }
  if (type === 'time') return { kind: 'time', scale: first ?? 0 }
  if (type === 'date' || type === 'json' || type === 'uuid') return { kind: type }
  if (/blob|binary/.test(type)) return { kind: 'binary' }
  if (!/char|text|enum|set/.test(type)) return { kind: 'other' }
  const values = type === 'enum' ? enumValues(declared) : undefined
  return { kind: 'text', values, caseSensitive: !collation.endsWith('_ci') }
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const rows = (await select(COLUMNS, splitTableName(table))) as Record<string, string>[]
  // MariaDB's JSON is text with a check.
  const checks = rows[0]?.version!.includes('MariaDB') ? await select(CHECKS, splitTableName(table)) : []
  const isJson = (name: string) => checks.some(({ clause }) => clause === `json_valid(\`${name}\`)`)

  return rows.map(({ name = '', type = '', declared = '', extra = '', ...row }) => ({
    name,
    declared,
    nullable: row.nullable === 'YES',
    primary: row.key === 'PRI',
    hasDefault: (row.default !== null && row.default !== 'NULL') || /auto_increment|generated/i.test(extra),
    generated: /(virtual|stored) generated/i.test(extra),
    ...columnType(isJson(name) ? 'json' : type, declared, row.collation ?? ''),
  }))
}
