import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { withoutColumns } from '../../dialects/row-maker.js'
import { Compiler, type Fragment } from '../../query/compiler.js'
import { among } from '../../query/conditions.js'
import { fetchRows } from '../../query/execution.js'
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
  /** The column of the result that holds it too, if there is one. */
  ownerColumn: string | undefined
}

export interface EagerRows {
  rows: Row[]
  /** For each parent's key, where its rows are. Parents whose keys the database takes for equal share them. */
  places: Map<unknown, number[] | undefined>
}

/** Reads the related rows of many parents, in one query for each batch of them where that can be done. */
export async function fetchEagerRows(query: EagerQuery, keys: unknown[]): Promise<EagerRows> {
  const found: EagerRows = { rows: [], places: new Map() }
  if (!canShareQuery(query)) {
    // A total has its one row even for a parent whose key is null.
    for (const key of [...keys, null]) await addOwnRows(found, query, key)
    return found
  }
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    await addBatch(found, query, keys.length <= BATCH_SIZE ? keys : keys.slice(start, start + BATCH_SIZE))
  }
  return found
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

function confined({ state, relatedKey }: EagerQuery, keys: unknown[]): QueryState {
  return { ...state, wheres: [and(among(relatedKey, keys)), ...state.wheres] }
}

async function addOwnRows({ rows, places }: EagerRows, query: EagerQuery, key: unknown): Promise<void> {
  const own = await fetchRows(query.connection, confined(query, key === null ? [] : [key]))
  places.set(
    key,
    own.map((row) => rows.push(row) - 1),
  )
}

async function addBatch(found: EagerRows, query: EagerQuery, keys: unknown[]): Promise<void> {
  const { connection, state, relatedKey } = query
  const ownerColumn = isLimited(state) || state.groups.length > 0 ? undefined : query.ownerColumn
  const batch = confined(query, keys)
  const keyed = ownerColumn ? batch : byOwner(batch, relatedKey)
  const fetched = await fetchRows(connection, keyed, isLimited(state) ? shapeOf(batch, relatedKey) : keyed)
  if (fetched.length === 0) return

  const name = ownerColumn ? nameIn(fetched[0]!, ownerColumn) : OWNER
  const owners = fetched.map((row) => row[name])
  const { table, column, stored } = keyColumnOf(query)
  const wanted = stored ? keys.map(stored) : keys
  const matching = keyMatcher(connection, table, column, wanted, owners)
  const match = matching instanceof Promise ? await matching : matching

  const byKey = new Map<unknown, number[]>()
  const first = found.rows.length
  for (let index = 0; index < owners.length; index++) {
    const key = match(owners[index])
    const places = byKey.get(key)
    if (places) places.push(first + index)
    else byKey.set(key, [first + index])
  }
  for (let index = 0; index < keys.length; index++)
    found.places.set(keys[index], byKey.get(match(wanted[index])))
  const rows = ownerColumn ? fetched : withoutColumns(fetched, BOOKKEEPING)
  found.rows = first === 0 ? rows : found.rows.concat(rows)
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
  return { table, column, stored: store && ((key: unknown) => store(column, key, type)) }
}
