import { aggregateQuery, bareRows, ONE } from '../../query/aggregates.js'
import { invalidQuery } from '../../query/arguments.js'
import type { Compiler, Fragment, ResolvedColumn, Scope, Selection, Source } from '../../query/compiler.js'
import { bracketed, group } from '../../query/conditions.js'
import { and, combinesRows, isLimited, type QueryState } from '../../query/query-state.js'
import { derived, subquerySelection, subquerySql, withoutBareHaving } from '../../query/select-sql.js'
import { type Aggregate, aggregateSelection } from '../../query/selections.js'
import type { Correlated } from '../query/relation-contract.js'
import { byOwner, isSeparable, OWNER } from './rows-by-owner.js'

/** Whose rows they are: the outer query's `parentKey` equals their `relatedKey`. */
export interface Correlation {
  relatedKey: string
  parentKey: string
  parentTable: string
}

type Key = Pick<ResolvedColumn, 'sql' | 'type'>

/** A key in the type of the column that it is compared with, as a polymorphic `_id` of text needs. */
export function keyFor({ grammar }: Compiler, key: Key, { type }: Key): string {
  return (key.type && type && grammar.convertKey(key.sql(), key.type, type)) ?? key.sql()
}

/** Subqueries about the rows that a relation's own query would give for the outer query's row. */
export function correlated(given: QueryState, correlation: Correlation): Correlated {
  const rows = { ...withoutBareHaving(given), lock: undefined }
  const measure =
    (aggregate: Aggregate, column: string): Fragment =>
    (compiler) =>
      aggregateSql(compiler, rows, correlation, aggregate, column)

  return {
    exists(compiler) {
      if (rows.limit === 0) return compiler.noRows()
      // The engines differ in what an offset means to EXISTS.
      if (rows.offset) return `${measure('count', '*')(compiler)} > 0`
      const any = combinesRows({ ...rows, distinct: false })
        ? bareRows({ ...rows, limit: undefined })
        : { ...withoutSelections(rows), distinct: false, limit: undefined, selections: [ONE] }
      return `exists ${subquerySql(ofOuterRow(compiler, any, correlation))(compiler)}`
    },
    count: measure('count', '*'),
    selection(aggregate, column, alias) {
      const total = aggregate === 'count' ? chosenTotal(rows) : undefined
      if (total) {
        const sql: Fragment = (compiler) => subquerySql(ofOuterRow(compiler, total, correlation))(compiler)
        return { alias, isPerRow: true, sql, decode: (value) => (value === null ? null : Number(value)) }
      }
      const type = (compiler: Compiler) =>
        subquerySelection(aggregateQuery(compiler, rows, aggregate, column), alias).type!(compiler)
      const sql: Fragment = (compiler) => {
        const value = measure(aggregate, column)(compiler)
        const zero = aggregate === 'sum' ? zeroOf(type(compiler)) : undefined
        // The sum of no rows is shown as zero, so a condition or an order must see zero too.
        return zero ? `coalesce(${value}, ${zero})` : value
      }
      return { alias, isPerRow: true, sql, type, decode: aggregateSelection(aggregate, column, alias).decode }
    },
  }
}

function zeroOf(type: ResolvedColumn['type']): string | undefined {
  if (type?.asText) return `'${(0).toFixed(type.scale)}'`
  return type?.kind === 'other' || type?.kind === 'time' ? undefined : '0'
}

/** `withCount` takes one unnamed total in place of its count: `select(DB.expr('count(distinct kind)'))`. */
function chosenTotal(rows: QueryState): QueryState | undefined {
  const [selection, ...others] = rows.selections
  const isTotal = selection?.spansRows && !selection.alias && others.length === 0
  return isTotal && !rows.groups.length && !rows.unions.length ? { ...rows, orders: [] } : undefined
}

/** The same rows with nothing selected. Its conditions may still use the names that were. */
function withoutSelections(rows: QueryState): QueryState {
  const { selections, wheres } = rows
  const conditions: Fragment = (compiler) =>
    compiler.within({ ...compiler.scope, selections }, () => group(wheres)(compiler))
  const hasNames = selections.some(({ alias, isNamed }) => alias && !isNamed)
  return { ...rows, selections: [], orders: [], wheres: hasNames ? [and(conditions)] : wheres }
}

function aggregateSql(
  compiler: Compiler,
  rows: QueryState,
  correlation: Correlation,
  aggregate: Aggregate,
  column: string,
): string {
  const total = aggregateSelection(aggregate, column, 'aggregate')
  const isSelectedName = rows.selections.some(({ alias, isNamed }) => alias === column && !isNamed)
  if (!combinesRows(rows) && !isLimited(rows) && !isSelectedName) {
    const direct = { ...withoutSelections(rows), selections: [total] }
    return subquerySql(ofOuterRow(compiler, direct, correlation))(compiler)
  }
  const table = (inner: QueryState) => tableOfOuterRow(compiler, inner, correlation)
  const query =
    column === '*'
      ? { ...table(bareRows(rows)), selections: [total] }
      : aggregateQuery(compiler, rows, aggregate, column, table)
  return subquerySql(query)(compiler)
}

/** The outer row's related rows, as a derived table. */
function tableOfOuterRow(compiler: Compiler, rows: QueryState, correlation: Correlation): QueryState {
  if (compiler.grammar.canCorrelateTables) return derived(ofOuterRow(compiler, rows, correlation), 'related_')
  if (!isSeparable(rows)) {
    throw invalidQuery(
      `${compiler.connection.dialect.name} cannot count or total a relation that has a union, or a total with no group. ` +
        `Load it with with(), or group it.`,
    )
  }
  // So the table holds the rows of every parent, and the outer row picks its own.
  const outer = outerKey(compiler, correlation)
  const table = byOwner(rows, correlation.relatedKey)
  const all = isLimited(rows) ? { ...table, orders: [] } : derived(table, 'related_')
  const around = outOfReach(compiler)
  const sql: Fragment = () => compiler.within(around, () => all.source!.sql!(compiler))
  const isOwn = and(() => equals(compiler, OWNER, outer))
  return { ...all, source: { ...all.source!, sql }, wheres: [...all.wheres, isOwn] }
}

/** The tables of the queries around, such that naming a column of one is refused. */
function outOfReach({ scope, connection }: Compiler): Scope {
  const sources = sourcesAround(scope).map(({ alias, formerAlias }): Source => {
    const columns = () => {
      throw invalidQuery(
        `${connection.dialect.name} cannot count or total a relation with distinct, groups or a limit whose conditions ` +
          `refer to the outer row of ${formerAlias ?? alias}. Leave that condition out, or ask each parent's own relation.`,
      )
    }
    return { alias, formerAlias, columns }
  })
  return { sources, selections: [] }
}

function equals(compiler: Compiler, column: string, outer: Key): string {
  const related = compiler.resolve(column)
  return `${related.sql()} = ${keyFor(compiler, outer, related)}`
}

function outerKey(compiler: Compiler, { parentKey, parentTable }: Correlation): Key {
  const [parent] = compiler.scope.sources
  return {
    sql: () => `${compiler.path(parent?.alias ?? parentTable)}.${compiler.quote(parentKey)}`,
    type: parent && compiler.columnsOf(parent)?.get(parentKey),
  }
}

function sourcesAround(scope: Scope | undefined): Source[] {
  return scope ? [...scope.sources, ...sourcesAround(scope.outer)] : []
}

/** Those of the rows that belong to the row of the query that is being written. */
function ofOuterRow(compiler: Compiler, rows: QueryState, correlation: Correlation): QueryState {
  const around = sourcesAround(compiler.scope)
  const outer = outerKey(compiler, correlation)
  // A model related to itself would otherwise hide the outer row.
  const apart = (source: Source): Source => {
    if (!around.some(({ alias }) => alias === source.alias)) return source
    const alias = `${source.alias.replaceAll('.', '_')}_${around.length}`
    return { ...source, alias, formerAlias: source.alias }
  }
  const source = apart(rows.source!)
  const joins = rows.joins.map((join) => ({ ...join, source: apart(join.source) }))
  const sources = [source, ...joins.map((join) => join.source)]
  const renamed = (selection: Selection): Selection => {
    const table = sources.find(({ formerAlias }) => formerAlias && selection.column === `${formerAlias}.*`)
    return table ? { ...selection, sql: () => compiler.path(`${table.alias}.*`) } : selection
  }
  return {
    ...rows,
    source,
    joins,
    selections: rows.selections.map(renamed),
    wheres: [and(() => equals(compiler, correlation.relatedKey, outer)), ...bracketed(rows.wheres)],
  }
}
