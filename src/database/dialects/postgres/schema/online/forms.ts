import {
  type OnlineContext,
  type OnlineForms,
  type OnlineStep,
  type Refusal,
  stepOf,
  temporaryName,
} from '../../../schema/online.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import { type Change, type ChangeOf, emptyTable, type Table } from '../../../schema/structure.js'
import { holdsEveryValue } from '../../../schema/widening.js'
import { compileChange } from '../changes.js'
import { concurrentIndex } from './concurrent-index.js'
import { addColumn, changeInPlace, keepsStorage, whyRewritten } from './in-place.js'
import { isPartitioned } from './dependents.js'
import { TableSql } from './table-sql.js'
import { secondColumn } from './second-column.js'

const ONE_PARTITION_AT_A_TIME = 'Do it for each partition in turn, with statements of your own.'

export class PostgresOnlineForms implements OnlineForms {
  // A step may run for hours, and holds nobody up meanwhile.
  readonly session: [string[], string[]] = [
    [
      `SELECT set_config('espalier.statement_timeout', current_setting('statement_timeout'), false),
        set_config('statement_timeout', '0', false)`,
    ],
    [`SELECT set_config('statement_timeout', current_setting('espalier.statement_timeout'), false)`],
  ]
  readonly #dialect: SchemaDialect

  constructor(dialect: SchemaDialect) {
    this.#dialect = dialect
  }

  async step(changes: Change[], context: OnlineContext): Promise<OnlineStep | Refusal> {
    const change = changes[0]!
    const name = 'table' in change ? change.table : ''
    const table = (name && (await context.catalog.table(name))) || emptyTable(name)
    const sql = new TableSql(table, this.#dialect)
    switch (change.kind) {
      case 'addColumn':
        return addColumn(change, sql, context.session)
      case 'changeColumn':
        if (await keepsStorage(change, sql, context.session)) return changeInPlace(change, sql)
        return secondColumn(change, sql, context)
      case 'addIndex':
        return this.#addIndex(change, sql, context)
      case 'addForeignKey':
        return this.#addForeignKey(change, sql, context)
      default:
        return stepOf({ commit: this.#plain(change, table) })
    }
  }

  async blockingWork(change: Change, { catalog, session }: OnlineContext): Promise<string | undefined> {
    switch (change.kind) {
      case 'addIndex':
        return 'builds the index'
      case 'addForeignKey':
        return 'checks every row'
      case 'addColumn':
        if (await whyRewritten(change.column, session)) return 'rewrites the table'
        return change.column.check && 'checks every row'
      case 'changeColumn': {
        const { from, to } = change
        const table = (await catalog.table(change.table)) ?? emptyTable(change.table)
        if (!(await keepsStorage(change, new TableSql(table, this.#dialect), session)))
          return 'rewrites the table or its indexes'
        const hasNewCheck =
          to.check && (from.type !== to.type || this.#dialect.checkSql(from) !== this.#dialect.checkSql(to))
        const readsRows = hasNewCheck || (from.nullable && !to.nullable) || !holdsEveryValue(from, to)
        return readsRows ? 'checks every row' : undefined
      }
      default:
        return undefined
    }
  }

  async #addIndex({ index }: ChangeOf<'addIndex'>, sql: TableSql, { session }: OnlineContext) {
    if (await isPartitioned(sql.name, session))
      return {
        refusal: `PostgreSQL builds no index concurrently on a partitioned table. ${ONE_PARTITION_AT_A_TIME}`,
      }
    return concurrentIndex(index, sql)
  }

  async #addForeignKey(change: ChangeOf<'addForeignKey'>, sql: TableSql, { session }: OnlineContext) {
    if (await isPartitioned(sql.name, session))
      return {
        refusal: `PostgreSQL checks a partitioned table's new key under a lock. ${ONE_PARTITION_AT_A_TIME}`,
      }
    const { name } = change.key
    const temporary = temporaryName('key', change.table, name)
    const [add] = this.#plain({ ...change, key: { ...change.key, name: temporary } }, sql.table)
    const staysUnchecked = add!.endsWith(' NOT VALID')
    if (staysUnchecked) return stepOf({ commit: this.#plain(change, sql.table) })
    return stepOf({
      prepare: [{ sql: [`${add} NOT VALID`] }, sql.validate(temporary)],
      commit: [sql.renameConstraint(temporary, name)],
      clear: [sql.clearConstraint(temporary)],
    })
  }

  #plain(change: Change, table: Table): string[] {
    return compileChange(change, table, this.#dialect)
  }
}
