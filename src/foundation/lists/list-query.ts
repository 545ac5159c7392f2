import type { Model } from '../../database/orm/model.js'
import type { Query } from '../../database/orm/query/model-query.js'
import { bracketed } from '../../database/query/conditions.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import type { AnyListOptions } from './list-options.js'

type Values<Value = string | null> = Record<string, Value | undefined> | null | undefined

/** What a client has asked for, once it is valid. */
export interface Asked {
  filter?: Values<string | null | Values>
  in?: Values<(string | null)[] | null>
  from?: Values
  to?: Values
  search?: string | null
  sort?: string | null
  include?: string | null
}

function given<Value>(values: Values<Value>): [string, NonNullable<Value>][] {
  return Object.entries(values ?? {}).filter(
    (entry): entry is [string, NonNullable<Value>] => entry[1] != null,
  )
}

/** The query that is given may have joins, whose columns have the same names. */
function own(query: QueryBuilder, column: string): string {
  const { source, joins } = query.state
  const isComputed = query.state.selections.some(({ alias }) => alias === column)
  return joins.length > 0 && !isComputed && !column.includes('.') ? `${source!.alias}.${column}` : column
}

function addFilters(query: Query<Model>, { filter }: Asked, options: AnyListOptions): void {
  const counts = ([, value]: [string, unknown]) =>
    value !== undefined && (value !== null || options.blankFilter !== 'all')
  for (const [name, value] of Object.entries(filter ?? {}).filter(counts)) {
    if (!Object.hasOwn(options.relationFilters ?? {}, name)) {
      query.where(name, value)
      continue
    }
    const wanted = Object.entries((value as Values) ?? {}).filter(counts)
    if (wanted.length === 0) continue
    query.whereHas(name as never, (related: unknown) => {
      const builder = related as QueryBuilder
      for (const [column, text] of wanted) builder.where(own(builder, column), text)
    })
  }
}

function addChoices(query: QueryBuilder, asked: Asked): void {
  for (const [column, values] of given(asked.in)) {
    const chosen = values.filter((value) => value !== null)
    if (chosen.length > 0) query.whereIn(own(query, column), chosen)
  }
}

/** Undefined for text that is no day of the calendar. */
function dayAfter(text: string): string | undefined {
  const start = Date.parse(text)
  const dayAt = (time: number) => new Date(time).toISOString().slice(0, 10)
  const isDay = /^\d{4}-/.test(text) && !Number.isNaN(start) && dayAt(start) === text
  return isDay && text < '9999-12-31' ? dayAt(start + 86_400_000) : undefined
}

/** A day as the upper end includes all of that day. */
function addRanges(query: QueryBuilder, { from, to }: Asked): void {
  for (const [column, value] of given(from)) query.where(own(query, column), '>=', value)
  for (const [column, value] of given(to)) {
    const next = dayAfter(value)
    query.where(own(query, column), next ? '<' : '<=', next ?? value)
  }
}

function addSearch(query: QueryBuilder, { search }: Asked, columns: string[]): void {
  for (const word of new Set(search?.split(/\s+/).filter(Boolean))) {
    const pattern = `%${word.replace(/[\\%_]/g, '\\$&')}%`
    query.where((any) => {
      for (const column of columns) any.orWhereLike(own(query, column), pattern)
    })
  }
}

/** A copy of the query, narrowed and sorted as the client has asked. No `or` of the query's own reaches across. */
export function listQuery(base: Query<Model>, asked: Asked, options: AnyListOptions): Query<Model> {
  const query = base.clone()
  const builder = query as unknown as QueryBuilder
  query.change({ wheres: bracketed(base.state.wheres) })
  addFilters(query, asked, options)
  if (options.choices) addChoices(builder, asked)
  if (options.ranges) addRanges(builder, asked)
  if (options.search) addSearch(builder, asked, options.search)
  for (const sort of new Set(asked.sort?.split(',')))
    query.orderBy(sort.replace(/^-/, ''), sort.startsWith('-') ? 'desc' : 'asc')
  for (const relation of new Set(asked.include?.split(','))) query.with(relation as never)
  return query
}
