import { listedValues, mysqlText, TEXT, withBackquotes } from '../literals.js'
import type { Catalog, Session } from '../../schema/inspector.js'
import type { Column, Index, IndexKind, Reference, Table, TableOptions } from '../../schema/structure.js'
import { mariadbExpression, mysqlExpression, withTrueValues } from './true-text.js'
import { referenceSystem } from './types.js'

const OF_TABLE = 'table_schema = COALESCE(?, DATABASE()) AND table_name = ?'

const COLUMNS = `SELECT column_name AS name, column_type AS type, is_nullable AS nullable, column_default AS value,
    extra AS extra, character_set_name AS charset, collation_name AS collation, column_comment AS comment,
    generation_expression AS expression
  FROM information_schema.columns WHERE ${OF_TABLE} ORDER BY ordinal_position`

const INDEXES = `SELECT index_name AS name, column_name AS \`column\`, index_type AS method, non_unique AS plain
  FROM information_schema.statistics WHERE ${OF_TABLE} ORDER BY index_name, seq_in_index`

const CHARSET = `SELECT default_character_set_name AS charset FROM information_schema.schemata
  WHERE schema_name = DATABASE()`

const foreignKeysWhere = (table: string, schema: string) => `SELECT k.constraint_name AS name,
    k.table_name AS \`table\`, k.column_name AS \`column\`, k.referenced_table_name AS target,
    k.referenced_column_name AS targetColumn, r.update_rule AS onUpdate, r.delete_rule AS onDelete
  FROM information_schema.key_column_usage k JOIN information_schema.referential_constraints r
    ON r.constraint_name = k.constraint_name AND r.table_name = k.table_name
  WHERE k.${table} = ? AND k.table_schema = ${schema} AND r.constraint_schema = ${schema}
    AND k.referenced_table_name IS NOT NULL
  ORDER BY k.constraint_name, k.ordinal_position`

const NEEDS_NO_BRACKETS = /^([bx]?'|0x|-?[\d.]+(e[+-]?\d+)?$|\(.*\)$|current_timestamp(\(\d?\))?$)/is

type ColumnRow = Record<'name' | 'type' | 'nullable' | 'extra' | 'comment', string> &
  Record<'value' | 'charset' | 'collation' | 'expression', string | null>
type IndexRow = Record<'name' | 'method', string> & { column: string | null; plain: number | string }
type KeyRow = Record<
  'name' | 'table' | 'column' | 'target' | 'targetColumn' | 'onUpdate' | 'onDelete',
  string
>

function groupByName<Row extends { name: string }>(rows: Row[]): [Row, ...Row[]][] {
  const names = new Set(rows.map((row) => row.name))
  return [...names].map((name) => rows.filter((row) => row.name === name) as [Row, ...Row[]])
}

/** MariaDB reports a default as SQL; MySQL reports the bare value, unless it is an expression. */
function defaultOf(
  { value, extra, type }: ColumnRow,
  definition: string,
  isMariaDb: boolean,
): string | undefined {
  if (value === null || (isMariaDb && value === 'NULL')) return undefined
  const isSql = isMariaDb || extra.includes('DEFAULT_GENERATED') || /^(bit|(var)?binary)/.test(type)
  if (!isSql) return mysqlText(value)
  const sql = isMariaDb ? mariadbExpression(value, definition) : mysqlExpression(value)
  return NEEDS_NO_BRACKETS.test(sql) ? sql : `(${sql})`
}

/** @param definition The column's line of SHOW CREATE TABLE, which alone has its check and its SRID. */
function toColumn(row: ColumnRow, definition: string, isMariaDb: boolean): Column {
  const outline = definition.replace(TEXT, (text) => ' '.repeat(text.length))
  const check = outline.includes(' CHECK (') ? definition.slice(outline.indexOf(' CHECK (') + 1) : undefined
  const isJson = row.type === 'longtext' && /^CHECK \(json_valid\(`(?:[^`]|``)*`\)\)$/.test(check ?? '')
  const isList = /^(enum|set)\(/.test(row.type)
  const srid = /(?:SRID |REF_SYSTEM_ID=)(\d+)/.exec(outline)?.[1]
  const plainType = row.type
    .replace(/ unsigned| zerofill/g, '')
    .replace('geomcollection', 'geometrycollection')
    .replace(/^(?!tinyint\(1\))(\w*int|year)\(\d+\)/, '$1')
  const expression =
    row.expression &&
    (isMariaDb ? mariadbExpression(row.expression, definition) : mysqlExpression(row.expression))
  return {
    name: row.name,
    type: isJson ? 'json' : isList ? row.type : plainType + referenceSystem(Number(srid)),
    nullable: row.nullable === 'YES',
    default: defaultOf(row, definition, isMariaDb),
    unsigned: !isList && row.type.includes(' unsigned'),
    values: isList ? listedValues(row.type) : undefined,
    autoIncrement: row.extra.includes('auto_increment'),
    generated: expression ? { expression, stored: row.extra.includes('STORED') } : undefined,
    touched: /on update/i.test(row.extra),
    charset: (!isJson && row.charset) || undefined,
    collation: (!isJson && row.collation) || undefined,
    comment: row.comment || undefined,
    invisible: row.extra.includes('INVISIBLE'),
    extra: isJson ? undefined : check,
  }
}

function kindOf({ name, method, plain }: IndexRow): IndexKind {
  if (name === 'PRIMARY') return 'primary'
  if (method === 'FULLTEXT') return 'fulltext'
  if (method === 'SPATIAL') return 'spatial'
  return Number(plain) ? 'index' : 'unique'
}

export class MysqlCatalog implements Catalog {
  readonly #session: Session
  readonly #quote: (name: string) => string

  constructor(session: Session, quote: (name: string) => string) {
    this.#session = session
    this.#quote = quote
  }

  tables(): Promise<string[]> {
    return this.#named("table_type IN ('BASE TABLE', 'SYSTEM VERSIONED')")
  }

  views(): Promise<string[]> {
    return this.#named("table_type = 'VIEW'")
  }

  sequences(): Promise<string[]> {
    return this.#named("table_type = 'SEQUENCE'")
  }

  async table(name: string): Promise<Table | undefined> {
    const parts = name.split('.')
    const select = <Row>(sql: string) => this.#session.select<Row>(sql, [parts.at(-2) ?? null, parts.at(-1)])
    const [table] = await select<Record<'engine' | 'collation' | 'comment' | 'version', string>>(
      `SELECT engine AS engine, table_collation AS collation, table_comment AS comment, VERSION() AS version
        FROM information_schema.tables WHERE ${OF_TABLE} AND table_type <> 'VIEW'`,
    )
    if (!table) return undefined

    const { version, ...options } = table
    const lines = await this.#definitionLines(parts)
    const lineOf = (start: RegExp, item: string) =>
      lines.find((line) => start.test(line) && line.replace(start, '').startsWith(`${this.#quote(item)} `))
    const columns: Column[] = []
    for (const row of await select<ColumnRow>(COLUMNS)) {
      const quoted = this.#quote(row.name)
      const shown = toColumn(
        row,
        lineOf(/^/, row.name)?.slice(quoted.length) ?? '',
        version.includes('MariaDB'),
      )
      columns.push(await withTrueValues(shown, [quoted, parts.map(this.#quote).join('.')], this.#session))
    }
    const indexes = groupByName(await select<IndexRow>(INDEXES)).map((rows): Index => ({
      name: rows[0].name,
      kind: kindOf(rows[0]),
      columns: rows.flatMap((row) => row.column ?? []),
      definition: lineOf(/^(\w+ )?KEY /, rows[0].name),
    }))
    const foreignKeys = (await this.#foreignKeys('table_name', name)).map(({ key }) => key)
    return {
      name,
      columns,
      indexes,
      foreignKeys,
      options: { ...options, charset: options.collation?.split('_')[0] },
    }
  }

  referencesTo(name: string): Promise<Reference[]> {
    return this.#foreignKeys('referenced_table_name', name)
  }

  async holderOf(name: string, beside: string): Promise<string | undefined> {
    const schema = beside.split('.').at(-2)
    const [row] = await this.#session.select<{ name: string }>(
      `SELECT table_name AS name FROM information_schema.referential_constraints
        WHERE constraint_schema = ${schema ? mysqlText(schema) : 'DATABASE()'} AND constraint_name = ?`,
      [name],
    )
    return row && schema ? `${schema}.${row.name}` : row?.name
  }

  async textOptions(): Promise<TableOptions> {
    const [database] = await this.#session.select<{ charset: string }>(CHARSET)
    // Naming the character set would also undo the database's choice of a collation.
    return database?.charset === 'utf8mb4' ? {} : { charset: 'utf8mb4' }
  }

  async #definitionLines(parts: string[]): Promise<string[]> {
    const sql = `SHOW CREATE TABLE ${parts.map(this.#quote).join('.')}`
    const [row] = await this.#session.select<{ 'Create Table': string }>(sql)
    return withBackquotes(row!['Create Table'])
      .split('\n')
      .map((line) => line.trim().replace(/,$/, ''))
  }

  async #foreignKeys(side: string, name: string): Promise<Reference[]> {
    const [table, schema] = name.split('.').reverse()
    const sql = foreignKeysWhere(side, schema ? mysqlText(schema) : 'DATABASE()')
    return groupByName(await this.#session.select<KeyRow>(sql, [table])).map((rows) => ({
      table: schema ? `${schema}.${rows[0].table}` : rows[0].table,
      key: {
        name: rows[0].name,
        columns: rows.map((row) => row.column),
        foreignTable: rows[0].target,
        foreignColumns: rows.map((row) => row.targetColumn),
        onUpdate: rows[0].onUpdate.toLowerCase(),
        onDelete: rows[0].onDelete.toLowerCase(),
      },
    }))
  }

  async #named(condition: string): Promise<string[]> {
    const sql = `SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE() AND ${condition}`
    return (await this.#session.select<{ name: string }>(sql)).map((row) => row.name).sort()
  }
}
