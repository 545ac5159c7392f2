import { Expression } from '../dialects/expression.js'
import { checkName, splitAlias } from './arguments.js'
import type { Compiler, Fragment, Selection, Source } from './compiler.js'
import { bracketed, group, joinConditions } from './conditions.js'
import { and, BLANK, type Condition, type Order, type QueryState, scopeOf } from './query-state.js'
import { doubtSources, resultColumns, selectionsOrDefault, withUniqueNames } from './result-columns.js'

export function tableSource(name: string | Expression, as?: string): Source {
  if (name instanceof Expression) return { alias: as ?? '', sql: (compiler) => compiler.raw(name) }
  const [table, alias = as] = splitAlias(checkName(name))
  return { table, alias: alias ?? table }
}

export function sourceSql(compiler: Compiler, { table, alias, sql }: Source): string {
  const from = sql ? sql(compiler) : compiler.path(table!)
  return alias && alias !== table ? `${from} as ${compiler.quote(alias)}` : from
}

export function conditionsSql(compiler: Compiler, keyword: string, conditions: Condition[]): string {
  const text = joinConditions(compiler, conditions)
  return text && ` ${keyword} ${text}`
}

function selectionSql(compiler: Compiler, { sql, alias, isNamed }: Selection): string {
  return alias && !isNamed ? `${sql(compiler)} as ${compiler.quote(alias)}` : sql(compiler)
}

function isSelectedName(compiler: Compiler, column: string): boolean {
  return compiler.scope.selections.some(({ alias, isNamed }) => alias === column && !isNamed)
}

function orderSql(compiler: Compiler, { column, direction, nativeNulls }: Order, byName: boolean): string {
  const { grammar } = compiler
  if (!direction) return (column as Fragment)(compiler)
  const term = (sql: string, nullable = true) => {
    const placesNulls = grammar.sortsNullsLast && nullable && !nativeNulls
    return `${sql} ${direction}${placesNulls ? ` nulls ${direction === 'asc' ? 'first' : 'last'}` : ''}`
  }
  if (typeof column === 'function') return term(column(compiler))
  const { sql, type, path } = compiler.resolveSelected(column)
  if (type?.asText) return term(grammar.number(sql()))
  if (byName && typeof column === 'string' && isSelectedName(compiler, column))
    return term(compiler.quote(column))
  if (path) return `${term(grammar.json(sql(), path, 'number'))}, ${term(grammar.json(sql(), path, 'text'))}`
  return term(sql(), type?.nullable !== false || compiler.scope.sources.length > 1)
}

/** @param byName Whether a selected name can be used as it is, which a window does not allow. */
export function ordersSql(compiler: Compiler, orders: Order[], byName = true): string {
  return orders.length
    ? ` order by ${orders.map((order) => orderSql(compiler, order, byName)).join(', ')}`
    : ''
}

function groupSql(compiler: Compiler, column: QueryState['groups'][number]): string {
  if (typeof column === 'function') return column(compiler)
  if (column instanceof Expression) return compiler.raw(column)
  const { sql, path, source } = compiler.resolve(column)
  if (path) return compiler.grammar.json(sql(), path, 'json')
  return !source && isSelectedName(compiler, column) ? compiler.quote(column) : sql()
}

function havingConditions(havings: Condition[]): Fragment {
  return (compiler) =>
    compiler.within({ ...compiler.scope, prefersSelections: true }, () => joinConditions(compiler, havings))
}

/** Only MySQL takes a HAVING with no group or aggregate, as in `withCount('posts').having('posts_count', '>', 1)`. */
export function withoutBareHaving(state: QueryState): QueryState {
  const { groups, havings, selections, wheres } = state
  if (havings.length === 0 || groups.length > 0 || selections.some(({ spansRows }) => spansRows)) return state
  if (!havings.every(({ column }) => typeof column === 'string')) return state
  const moved = group([and(havingConditions(havings))])
  return { ...state, wheres: [...bracketed(wheres), and(moved)], havings: [] }
}

function bodySql(compiler: Compiler, given: QueryState): string {
  const state = withoutBareHaving(given)
  const selected = selectionsOrDefault(state).map((selection) => selectionSql(compiler, selection))
  let sql = `select ${state.distinct ? 'distinct ' : ''}${selected.join(', ') || '*'}`
  if (state.source) sql += ` from ${sourceSql(compiler, state.source)}`
  for (const { kind, source, conditions } of state.joins) {
    sql += ` ${kind} join ${sourceSql(compiler, source)}${conditionsSql(compiler, 'on', conditions)}`
  }
  sql += conditionsSql(compiler, 'where', state.wheres)
  if (state.groups.length)
    sql += ` group by ${state.groups.map((column) => groupSql(compiler, column)).join(', ')}`
  return state.havings.length ? `${sql} having ${havingConditions(state.havings)(compiler)}` : sql
}

function tailSql(compiler: Compiler, { orders, limit, offset, lock, source, joins }: QueryState): string {
  let sql = ordersSql(compiler, orders)
  if (limit !== undefined || offset) sql += ` limit ${limit ?? compiler.grammar.noLimit}`
  if (offset) sql += ` offset ${compiler.bind(offset)}`
  // The rows of a subquery, and those that a left join may lack, cannot be locked.
  const locksOwn = lock && joins.some((join) => join.kind === 'left' || !join.source.table)
  const locking = lock && compiler.grammar.lock(lock, locksOwn ? compiler.path(source!.alias) : undefined)
  return locking ? `${sql} ${locking}` : sql
}

/** A subquery in place of a table, with the types of its columns. */
export function subquerySource(state: QueryState, alias: string): Source {
  return { alias, sql: subquerySql(state), columns: (compiler) => resultColumns(compiler, state) }
}

/** A derived table cannot have two columns of one name, as a join's `*` often does. */
function uniquelyNamed(compiler: Compiler, state: QueryState): QueryState {
  if (state.joins.length === 0 && state.selections.length < 2) return state
  const columns = withUniqueNames(resultColumns(compiler, state))
  if (!columns.some(({ isShadowed }) => isShadowed)) return state
  doubtSources(compiler, columns)
  return { ...state, selections: columns.map(({ selection }) => selection) }
}

/** A query on exactly the rows of another, whatever clauses that has: `select * from (…) as alias`. */
export function derived(state: QueryState, alias: string): QueryState {
  const source: Source = {
    alias,
    sql: (compiler) => subquerySql(uniquelyNamed(compiler, state))(compiler),
    columns: (compiler) => withUniqueNames(resultColumns(compiler, state)),
  }
  return { ...BLANK, source, usesPrimary: state.usesPrimary || state.lock !== undefined }
}

function unionSql(compiler: Compiler, state: QueryState): string {
  let sql = bodySql(compiler, state)
  for (const { all, state: member } of state.unions) {
    // SQLite takes no brackets around a member.
    const needsBrackets =
      member.orders.length || member.unions.length || member.limit !== undefined || member.offset
    sql += ` union ${all ? 'all ' : ''}${selectSql(compiler, needsBrackets ? derived(member, 'member') : member)}`
  }
  const orders = state.orders.map(({ column, ...order }) => ({
    ...order,
    column: typeof column === 'string' ? () => compiler.quote(column.split('.').at(-1)!) : column,
  }))
  return sql + tailSql(compiler, { ...state, orders })
}

export function selectSql(compiler: Compiler, state: QueryState): string {
  const scope = scopeOf(state, compiler.scope)
  for (const source of scope.sources) {
    if (source.table) compiler.columnsOf(source)
    compiler.tablesRead?.add(source.table)
  }
  return compiler.within(scope, () =>
    state.unions.length ? unionSql(compiler, state) : bodySql(compiler, state) + tailSql(compiler, state),
  )
}

export function subquerySql(state: QueryState): Fragment {
  return (compiler) => `(${selectSql(compiler, state)})`
}

/** A subquery's one column, as a column of the query around it. */
export function subquerySelection(state: QueryState, alias: string): Selection {
  const [{ type, decode } = {} as Partial<Selection>] = state.selections
  return {
    alias,
    decode,
    isPerRow: true,
    sql: subquerySql(state),
    type: (compiler) => compiler.within(scopeOf(state, compiler.scope), () => type?.(compiler)),
  }
}
