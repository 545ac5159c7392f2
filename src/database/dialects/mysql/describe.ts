import { type ColumnType, columnTypeOf, type TableColumn } from '../column-type.js'
import type { Select } from '../dialect.js'
import { splitTableName } from '../quoting.js'
import { listedValues, withBackquotes } from './literals.js'

const COLUMNS = `
  select column_name as name,  column_type as declared, is_nullable as nullable,
    column_key as \`key\`, column_default as \`default\`, extra as extra, collation_name as collation,
    version() as version
  from information_schema.columns where table_schema = coalesce(?, database()) and table_name = ?
  order by ordinal_position`

const CHECKS = `
  select check_clause as clause from information_schema.check_constraints
  where constraint_schema = coalesce(?, database()) and table_name = ?`

const SPATIAL = /^(geom\w+|(multi)?(point|linestring|polygon))\b/

export function columnType(declared: string, collation = ''): ColumnType {
  const bits = Number(/^bit\((\d+)\)/.exec(declared)?.[1])
  if (bits) return { kind: bits === 1 ? 'boolean' : 'binary', bits }
  // mysql2 reads a shape without its reference system, so one that was read cannot be written as it was.
  if (SPATIAL.test(declared)) return { kind: 'other', writeObject: () => undefined }
  // The server would read 24 as 2024.
  if (declared.startsWith('year')) return { kind: 'integer', range: [1901n, 2155n] }

  const type = columnTypeOf(declared)
  if (type.kind === 'datetime' || type.kind === 'time') return { ...type, scale: type.scale ?? 0 }
  if (type.kind !== 'text') return type
  const values = declared.startsWith('enum(') ? listedValues(declared) : undefined
  return { ...type, values, caseSensitive: !collation.endsWith('_ci') }
}

export async function describe(table: string, select: Select): Promise<TableColumn[]> {
  const rows = (await select(COLUMNS, splitTableName(table))) as Record<string, string>[]
  // MariaDB's JSON is text with a check.
  const checks = rows[0]?.version!.includes('MariaDB') ? await select(CHECKS, splitTableName(table)) : []
  const clauses = checks.map(({ clause }) => withBackquotes(clause as string))
  const isJson = (name: string) => clauses.includes(`json_valid(\`${name}\`)`)

  return rows.map(({ name = '', declared = '', extra = '', ...row }) => ({
    name,
    declared,
    nullable: row.nullable === 'YES',
    primary: row.key === 'PRI',
    hasDefault: (row.default !== null && row.default !== 'NULL') || /auto_increment|generated/i.test(extra),
    generated: /(virtual|stored) generated/i.test(extra),
    ...columnType(isJson(name) ? 'json' : declared, row.collation ?? ''),
  }))
}
