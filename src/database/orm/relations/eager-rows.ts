import { type Awaitable, whenReady } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { withoutColumns } from '../../dialects/row-maker.js'
import { Compiler, type Fragment } from '../../query/compiler.js'
import { among } from '../../query/conditions.js'
import { fetchRows } from '../../query/execution.js'
import type { Dependent } from '../../query/joint-read.js'
import { and, combinesRows, isLimited, type QueryState } from '../../query/query-state.js'
import { keyMatcher } from '../query/key-matching.js'
import { BATCH_SIZE } from '../query/keys.js'
import { BOOKKEEPING, byOwner, isSeparable, OWNER } from './rows-by-owner.js'

/** A relation's query, before it is confined to any parent. */
export interface EagerQuery {
  connection: Connection
  state: QueryState
  /** The `alias.column` that holds the parent's key. */
  relatedKey: string
  /** Whether the related model has a cast for that column. */
  isCast: boolean
  /** The column of the result that holds it too, if there is one. */
  ownerColumn: string | undefined
}

export interface EagerRows {
  rows: Row[]
  /** Where the rows of a parent's key are. Parents whose keys the database takes for equal share them. */
  placesOf: (key: unknown) => number[] | undefined
}

const NO_ROWS: EagerRows = { rows: [], placesOf: () => undefined }

/** Reads the related rows of many parents, in one query for each batch of them where that can be done. */
export async function fetchEagerRows(query: EagerQuery, keys: unknown[]): Promise<EagerRows> {
  if (!canShareQuery(query)) return fetchForEach(query, keys)
  if (keys.length <= BATCH_SIZE) return keys.length ? await fetchBatch(query, keys) : NO_ROWS

  let rows: Row[] = []
  const places = new Map<unknown, number[] | undefined>()
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    const batch = keys.slice(start, start + BATCH_SIZE)
    const found = await fetchBatch(query, batch)
    const shifted = (place: number) => rows.length + place
    for (const key of batch) places.set(key, found.placesOf(key)?.map(shifted))
    rows = rows.concat(found.rows)
  }
  return { rows, placesOf: (key) => places.get(key) }
}

/** The query of one batch, as a part of the parents' own statement. */
export function asDependent(query: EagerQuery, parentKey: string): Dependent | undefined {
  if (query.isCast || !canShareQuery(query)) return undefined
  const { state, relatedKey } = query
  return { key: parentKey, state, column: relatedKey, under: (condition) => batchQuery(query, condition) }
}

/** Finds whose each row of a batch is. */
export function placeRows(query: EagerQuery, keys: unknown[], fetched: Row[]): Awaitable<EagerRows> {
  if (fetched.length === 0) return NO_ROWS
  const ownerColumn = ownerColumnOf(query)
  const name = ownerColumn ? nameIn(fetched[0]!, ownerColumn) : OWNER
  const owners = fetched.map((row) => row[name])
  const { table, column, stored } = keyColumnOf(query)

  return whenReady(keyMatcher(query.connection, table, column, keys.map(stored), owners), (match) => {
    const byKey = new Map<unknown, number[]>()
    for (let index = 0; index < owners.length; index++) {
      const key = match(owners[index])
      const places = byKey.get(key)
      if (places) places.push(index)
      else byKey.set(key, [index])
    }
    return {
      rows: ownerColumn ? fetched : withoutColumns(fetched, BOOKKEEPING),
      placesOf: (key) => (key === null ? undefined : byKey.get(match(stored(key)))),
    }
  })
}

/** Whether one query gives each parent what its own would. */
function canShareQuery({ connection, state }: EagerQuery): boolean {
  if (!isLimited(state) && !combinesRows(state)) return true
  if (!isSeparable(state)) return false
  const { orders, selections, distinct } = state
  const textOf = (sql: Fragment) => sql(new Compiler(connection))
  // A window of the caller's would reach across parents.
  if (selections.some(({ spansRows, sql }) => spansRows && /\bover\b/i.test(textOf(sql)))) return false

  // A limit ranks the rows in a window, where raw SQL can neither use a selected name nor keep repeats together.
  const rawOrders = isLimited(state) ? orders.filter(({ direction }) => !direction) : []
  const words = rawOrders.flatMap(({ column }) => textOf(column as Fragment).split(/\W+/))
  const usesName = selections.some(({ alias, isNamed }) => alias && !isNamed && words.includes(alias))
  return !usesName && !(distinct && rawOrders.length > 0)
}

function confined({ state }: EagerQuery, condition: Fragment): QueryState {
  return { ...state, wheres: [and(condition), ...state.wheres] }
}

async function fetchForEach(query: EagerQuery, keys: unknown[]): Promise<EagerRows> {
  const rows: Row[] = []
  const places = new Map<unknown, number[]>()
  // A total has its one row even for a parent whose key is null.
  for (const key of [...keys, null]) {
    const condition = among(query.relatedKey, key === null ? [] : [key])
    const own = await fetchRows(query.connection, confined(query, condition))
    places.set(
      key,
      own.map((row) => rows.push(row) - 1),
    )
  }
  return { rows, placesOf: (key) => places.get(key) }
}

async function fetchBatch(query: EagerQuery, keys: unknown[]): Promise<EagerRows> {
  const [state, shape] = batchQuery(query, among(query.relatedKey, keys))
  return placeRows(query, keys, await fetchRows(query.connection, state, shape))
}

function batchQuery(query: EagerQuery, condition: Fragment): [state: QueryState, shape: QueryState] {
  const batch = confined(query, condition)
  const keyed = ownerColumnOf(query) ? batch : byOwner(batch, query.relatedKey)
  return [keyed, isLimited(batch) ? shapeOf(batch, query.relatedKey) : keyed]
}

function ownerColumnOf({ state, ownerColumn }: EagerQuery): string | undefined {
  return isLimited(state) || state.groups.length > 0 ? undefined : ownerColumn
}

/** What tells the types of the ranked rows' columns. */
function shapeOf(state: QueryState, relatedKey: string): QueryState {
  return byOwner({ ...state, limit: undefined, offset: undefined }, relatedKey)
}

/** SQLite and MySQL take a column's name in any case, and answer with their own. */
function nameIn(row: Row, name: string): string {
  return name in row ? name : Object.keys(row).find((each) => each.toLowerCase() === name.toLowerCase())!
}

function keyColumnOf({ connection, state, relatedKey }: EagerQuery) {
  const dot = relatedKey.lastIndexOf('.')
  const alias = relatedKey.slice(0, dot)
  const column = relatedKey.slice(dot + 1)
  const source = state.joins.find((join) => join.source.alias === alias)?.source ?? state.source!
  const table = source.table ?? alias
  const type = connection.catalog.known(table)?.get(column)
  const { store } = source
  return { table, column, stored: (key: unknown) => (store ? store(column, key, type) : key) }
}
