import { EspalierError } from '../../support/espalier-error.js'
import type { Row } from '../dialects/pool.js'
import { assignmentsSql } from './assignments.js'
import type { Compiler, Source } from './compiler.js'
import { neededSelections } from './aggregates.js'
import { invalidQuery } from './arguments.js'
import { EMPTY_FILTER, group, joinConditions } from './conditions.js'
import { combinesRows, isLimited, type QueryState, scopeOf } from './query-state.js'
import { derived, sourceSql, subquerySql, withoutBareHaving } from './select-sql.js'

/** A limit that leaves out nothing. It sends a write through a derived table, and keeps MySQL from merging that. */
const ALL = Number.MAX_SAFE_INTEGER

function unwritable(problem: string): EspalierError {
  return new EspalierError('E_INVALID_QUERY', `${problem} Select the keys first, and write with whereIn().`)
}

export function writtenSource({ source }: QueryState): Source {
  if (source?.table) return source
  throw unwritable('Only a table can be written to.')
}

/** Refuses a write whose filter turned out to be empty, as one from a request with no fields does. */
export function assertNarrowed({ wheres }: QueryState, method: string): void {
  if (wheres.length === 0 || group(wheres) !== EMPTY_FILTER) return
  throw invalidQuery(
    `${method}() would reach every row, as its only condition is an empty object. Give it a column to match, or leave the condition out to mean all rows.`,
  )
}

/** With no limit, these change nothing about which of the table's rows are there: an order, a window, and dropping repeats of whole rows. */
function withoutPresentation(state: QueryState): QueryState {
  const ownColumns = `${state.source?.alias}.*`
  const isWholeRows =
    state.selections.some(({ column }) => column === ownColumns || column === '*') ||
    state.selections.length === 0
  const selections = state.selections.filter(
    ({ spansRows, mergesRows, dependsOnOrder }) => !spansRows || mergesRows || dependsOnOrder,
  )
  return { ...state, selections, orders: [], distinct: state.distinct && !isWholeRows }
}

/** The same query, where each of its rows is one of the table's. */
function tableRows(given: QueryState): QueryState {
  const state = withoutBareHaving(given)
  const rows = isLimited(state) ? state : withoutPresentation(state)
  if (combinesRows(rows)) throw unwritable('A query with a group, distinct or union cannot write.')
  return rows
}

/** The engines share no syntax for a write with a join or a limit, so its rows are picked by key. */
function pickedByKey(compiler: Compiler, state: QueryState): string {
  const source = writtenSource(state)
  const columns = compiler.columnsOf(source)
  const primaryKey = compiler.primaryKeyOf(source)
  const { rowId } = compiler.grammar
  // SQLite lets a primary key hold nulls, which equal nothing.
  const mayBeNull = primaryKey.some((name) => columns!.get(name)!.nullable)
  const key = mayBeNull && rowId ? [rowId] : primaryKey
  if (columns && key.length === 0)
    throw unwritable(
      `A write with a join, a limit or a subquery on its own table needs a primary key, and ${source.table} has none.`,
    )

  const keys = key.map((name, index) => ({
    alias: `key_${index}_`,
    sql: () => `${compiler.path(source.alias)}.${compiler.quote(name)}`,
  }))
  const mayBeMissing = state.joins.some(({ kind }) => kind === 'right')
  const lock = state.lock ?? (mayBeMissing ? undefined : { mode: 'update' as const })
  const picked = derived({ ...state, selections: [...neededSelections(state), ...keys], lock }, 'picked')
  const rows = subquerySql({
    ...picked,
    selections: keys.map(({ alias }) => ({ sql: () => compiler.quote(alias) })),
  })
  const table = compiler.path(compiler.scope.sources[0]!.alias)
  return `(${key.map((name) => `${table}.${compiler.quote(name)}`).join(', ')}) in ${rows(compiler)}`
}

/**
 * What a row of the written table must meet to be one of the query's. Empty when all of them are.
 * @param target How the statement names the table.
 */
export function writtenRowsSql(compiler: Compiler, given: QueryState, target: Source): string {
  const state = tableRows(given)
  const source = writtenSource(state)
  // MySQL would do away with a derived table of no rows, and then refuse what its subqueries read.
  if (state.limit === 0) return '0 = 1'
  const byKey = (rows: QueryState) =>
    compiler.within({ sources: [target], selections: [] }, () => pickedByKey(compiler, rows))
  const throughTable = () => byKey({ ...state, limit: state.limit ?? ALL })
  const { bindings, grammar } = compiler
  const boundBefore = bindings.length
  compiler.tablesRead = grammar.canReadWrittenTable ? undefined : new Set()
  if (isLimited(state) || target.alias !== source.alias) return throughTable()

  const sql = compiler.within(scopeOf(state), () =>
    state.joins.length ? byKey(state) : joinConditions(compiler, state.wheres),
  )
  if (!compiler.tablesRead?.has(source.table)) return sql
  bindings.length = boundBefore
  return throughTable()
}

function whereSql(compiler: Compiler, state: QueryState, target: Source): string {
  const sql = writtenRowsSql(compiler, state, target)
  return sql && ` where ${sql}`
}

export function updateSql(compiler: Compiler, state: QueryState, changes: Row): string {
  const source = writtenSource(state)
  const assignments = compiler.within({ sources: [source], selections: [] }, () =>
    assignmentsSql(compiler, source, changes),
  )
  return `update ${sourceSql(compiler, source)} set ${assignments.join(', ')}${whereSql(compiler, state, source)}`
}

export function deleteSql(compiler: Compiler, state: QueryState): string {
  const { table } = writtenSource(state)
  // MariaDB takes no alias in a DELETE.
  return `delete from ${compiler.path(table!)}${whereSql(compiler, state, { table, alias: table! })}`
}
