import type { Expression } from '../dialects/expression.js'
import type { Lock } from '../dialects/grammar.js'
import type { Direction } from './arguments.js'
import type { Fragment, Scope, Selection, Source } from './compiler.js'

export interface Condition {
  or: boolean
  /** The name that a `having` tests. */
  column?: unknown
  sql: Fragment
}

export interface Join {
  kind: 'inner' | 'left' | 'right' | 'cross'
  source: Source
  conditions: Condition[]
  /** In a relation's join, the `table.column`s that a row has no choice in. The rest of the primary key tells repeats apart. */
  fixedColumns?: string[]
}

export interface Order {
  column: string | Expression | Fragment
  /** None for raw SQL, which states its own. */
  direction?: Direction
  /** Leaves nulls where the engine puts them, so that a plain index can serve the order. */
  nativeNulls?: boolean
}

/** What a builder has been told. It is replaced and never changed, so copies can share it. */
export interface QueryState {
  readonly source: Source | undefined
  readonly selections: Selection[]
  readonly distinct: boolean
  readonly joins: Join[]
  readonly wheres: Condition[]
  readonly groups: (string | Expression | Fragment)[]
  readonly havings: Condition[]
  readonly unions: { all: boolean; state: QueryState }[]
  readonly orders: Order[]
  readonly limit: number | undefined
  readonly offset: number | undefined
  readonly lock: Lock | undefined
  readonly usesPrimary: boolean
}

export const BLANK: QueryState = {
  source: undefined,
  selections: [],
  distinct: false,
  joins: [],
  wheres: [],
  groups: [],
  havings: [],
  unions: [],
  orders: [],
  limit: undefined,
  offset: undefined,
  lock: undefined,
  usesPrimary: false,
}

/** Whether a result row stands for several rows of the table, or for rows of another query. */
export function combinesRows({ distinct, groups, havings, unions, selections }: QueryState): boolean {
  return (
    distinct ||
    groups.length > 0 ||
    havings.length > 0 ||
    unions.length > 0 ||
    selections.some(({ spansRows }) => spansRows)
  )
}

export function isLimited({ limit, offset }: QueryState): boolean {
  return limit !== undefined || Boolean(offset)
}

export function scopeOf({ source, joins, selections }: QueryState, outer?: Scope): Scope {
  const sources = source ? [source] : []
  for (const join of joins) sources.push(join.source)
  return { sources, selections, outer }
}

export function and(sql: Fragment): Condition {
  return { or: false, sql }
}

export function atMost(count: number, state: QueryState): QueryState {
  return { ...state, limit: Math.min(state.limit ?? count, count) }
}
