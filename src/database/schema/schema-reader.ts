import type { Connection } from '../connection/connection.js'
import { emptyTable, type IndexKind, sameColumns, type Table } from '../dialects/schema/structure.js'
import { type Family, shapeOf } from '../dialects/type-shape.js'
import { checkedName } from './invalid-schema.js'
import { onStage } from './schema-calls.js'
import { missingFrom, unknownTable } from './schema-error.js'

export interface ColumnInfo {
  name: string
  /** As the engine writes it: 'varchar(100)'. */
  type: string
  /** The kind of value, by the same name on every engine. */
  family: Family
  /** The length of text or bytes, or the precision of a decimal or a time. */
  size: number | null
  scale: number | null
  nullable: boolean
  /** As SQL, so text has its quotes. */
  default: string | null
  autoIncrement: boolean
  unsigned: boolean
  /** The values of an enum or a set. */
  values: string[] | null
  generated: { expression: string; stored: boolean } | null
  collation: string | null
  comment: string | null
}

export interface IndexInfo {
  name: string
  type: IndexKind
  columns: string[]
  unique: boolean
  primary: boolean
}

export interface ForeignKeyInfo {
  name: string
  columns: string[]
  foreignTable: string
  foreignColumns: string[]
  onUpdate: string
  onDelete: string
}

/** Answers questions about a database's tables. */
export abstract class SchemaReader {
  /** @internal */
  protected abstract get target(): Connection

  getTableListing(): Promise<string[]> {
    return onStage(this.target, ({ catalog }) => catalog.tables())
  }

  async getTables(): Promise<{ name: string }[]> {
    return (await this.getTableListing()).map((name) => ({ name }))
  }

  async getViews(): Promise<{ name: string }[]> {
    return (await onStage(this.target, ({ catalog }) => catalog.views())).map((name) => ({ name }))
  }

  /** Whether the database has this table. */
  async hasTable(table: string): Promise<boolean> {
    return (await this.#find(table)) !== undefined
  }

  async hasView(view: string): Promise<boolean> {
    return (await this.getViews()).some(({ name }) => name === view)
  }

  /**
   * Whether the table has this column.
   * @example
   * if (await Schema.hasColumn('posts', 'title')) console.log('Posts have titles')
   */
  hasColumn(table: string, column: string): Promise<boolean> {
    return this.hasColumns(table, [column])
  }

  async hasColumns(table: string, columns: readonly string[]): Promise<boolean> {
    const names = (await this.#find(table))?.columns.map(({ name }) => name.toLowerCase())
    return names !== undefined && columns.every((column) => names.includes(column.toLowerCase()))
  }

  /** @param index A name, or a list of columns. */
  async hasIndex(table: string, index: string | readonly string[], type?: IndexKind): Promise<boolean> {
    const indexes = (await this.#find(table))?.indexes ?? []
    return indexes.some(
      ({ name, kind, columns }) =>
        (typeof index === 'string' ? name === index : sameColumns(columns, index)) &&
        (!type || kind === type || (type === 'unique' && kind === 'primary')),
    )
  }

  async getColumnListing(table: string): Promise<string[]> {
    return (await this.#require(table)).columns.map(({ name }) => name)
  }

  /** The type without its length: 'varchar'. With `full`, as `getColumns` gives it. */
  async getColumnType(table: string, column: string, full = false): Promise<string> {
    const { columns } = await this.#require(table)
    const type = columns.find(({ name }) => name === column)?.type
    if (type === undefined) throw missingFrom(table, 'column', column, columns)
    return full ? type : shapeOf(type).base
  }

  /** Describes each column of a table or a view. */
  async getColumns(table: string): Promise<ColumnInfo[]> {
    return (await this.#require(table)).columns.map((column) => {
      const { userType } = column
      const {
        family,
        size = null,
        scale = null,
      } = shapeOf(userType ? (userType.base ?? 'text') : column.type)
      return {
        name: column.name,
        type: column.type,
        family,
        size: family === 'boolean' ? null : size,
        scale,
        nullable: column.nullable && !column.rowid && !userType?.notNull,
        default: (!column.autoIncrement && (column.default ?? userType?.default)) || null,
        autoIncrement: Boolean(column.autoIncrement || column.identity || column.rowid),
        unsigned: Boolean(column.unsigned),
        values: column.values ?? userType?.values ?? null,
        generated: column.generated ?? null,
        collation: column.collation ?? null,
        comment: column.comment ?? null,
      }
    })
  }

  async getIndexes(table: string): Promise<IndexInfo[]> {
    return (await this.#require(table)).indexes.map(({ name, kind, columns }) => ({
      name,
      type: kind,
      columns,
      unique: kind === 'unique' || kind === 'primary',
      primary: kind === 'primary',
    }))
  }

  async getForeignKeys(table: string): Promise<ForeignKeyInfo[]> {
    return (await this.#require(table)).foreignKeys.map((key) => ({
      name: key.name,
      columns: key.columns,
      foreignTable: key.foreignTable,
      foreignColumns: key.foreignColumns,
      onUpdate: key.onUpdate ?? 'no action',
      onDelete: key.onDelete ?? 'no action',
    }))
  }

  #find(table: string): Promise<Table | undefined> {
    return onStage(this.target, ({ catalog }) => catalog.table(checkedName(table, 'table')))
  }

  /** A view's columns, as a table with no keys. */
  async #findView(name: string): Promise<Table | undefined> {
    if (!(await this.hasView(name))) return undefined
    const columns = await onStage(this.target, ({ connection, session }) =>
      connection.dialect.describe(name, (sql, bindings) => session.select(sql, bindings)),
    )
    return {
      ...emptyTable(name),
      columns: columns.map(({ name, declared, nullable }) => ({
        name,
        type: declared.toLowerCase(),
        nullable,
      })),
    }
  }

  async #require(name: string): Promise<Table> {
    const table = (await this.#find(name)) ?? (await this.#findView(name))
    if (!table) throw unknownTable(name, await this.getTableListing())
    return table
  }
}
