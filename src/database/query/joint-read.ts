import type { Connection } from '../connection/connection.js'
import { failureOf, type QueryError } from '../connection/errors.js'
import type { JointReads, KeyColumn } from '../dialects/joint-reads.js'
import type { Row } from '../dialects/pool.js'
import type { Compiler, Fragment } from './compiler.js'
import { compile, decoded, fetchRows, resultTypes } from './execution.js'
import { type QueryState, scopeOf } from './query-state.js'
import { isStar, resultColumns } from './result-columns.js'
import { selectSql } from './select-sql.js'

// One statement for a query and for others that go by its keys. That saves round trips, and gives all one snapshot.

/** Beside more rows than this a round trip is nothing, and a bound list of keys gets the better plan. */
const MAX_LEADING_ROWS = 200
const MAX_DEPENDENTS = 8
/** Room for what each part adds to its own columns: its number, and a row's owner and rank. */
const ADDED_COLUMNS = 4

/** A query for the rows that hold one of the leading rows' keys. */
export interface Dependent {
  /** The column of the leading rows. */
  key: string
  /** The query before it has that condition, and its `alias.column` that holds the key. */
  state: QueryState
  column: string
  /** The query under that condition, and the one whose selections say how to read its result. */
  under(condition: Fragment): [state: QueryState, shape: QueryState]
}

export interface JointRows {
  rows: Row[]
  /** In the order of the dependents. Undefined for one that was left out, and is still to be read. */
  dependents: (Row[] | undefined)[]
}

interface Written {
  sql: string
  /** For each dependent that is part of the statement, how to read its result. */
  shapes: (QueryState | undefined)[]
}

/** Not in a transaction, which would not survive a failure of the statement. */
export function canLead(connection: Connection, { limit = Infinity, lock, unions }: QueryState): boolean {
  if (!connection.dialect.jointReads || limit > MAX_LEADING_ROWS) return false
  return !lock && unions.length === 0 && !connection.inTransaction
}

/** The column of a table that a query gives under this name, if it surely gives only the one. */
function leadingKey(compiler: Compiler, state: QueryState, name: string): KeyColumn | undefined {
  const { source, selections, joins, groups } = state
  const sql = compiler.quote(name)
  if (source?.table && selections.length + joins.length + groups.length === 0) {
    const type = compiler.columnsOf(source)?.get(name)
    return type && { sql, type }
  }
  const candidates = resultColumns(compiler, state).filter((column) => (column.name ?? name) === name)
  const [only] = candidates
  return candidates.length === 1 && only!.source?.table && only!.type ? { sql, type: only!.type } : undefined
}

function conditionFor(
  compiler: Compiler,
  engine: JointReads,
  lead: QueryState,
  { state, column, key }: Dependent,
): string | undefined {
  const leading = state.lock ? undefined : leadingKey(compiler, lead, key)
  if (!leading) return undefined
  const { sql, type, source, path } = compiler.within(scopeOf(state), () => compiler.resolve(column))
  if (!type || !source?.table || path) return undefined
  return engine.amongLead({ sql: sql(), type }, leading, lead.limit === 1)
}

/** About how many columns a query takes up in the statement. */
function widthOf({ connection }: Compiler, state: QueryState): number {
  const { selections } = state
  let width = selections.length + ADDED_COLUMNS
  if (selections.length > 0 && !selections.some(isStar)) return width
  for (const { table } of scopeOf(state).sources) {
    if (table !== undefined) width += connection.catalog.known(table)?.size ?? 0
  }
  return width
}

function write(compiler: Compiler, lead: QueryState, dependents: (Dependent | undefined)[]): Written {
  const engine = compiler.connection.dialect.jointReads!
  const parts = [selectSql(compiler, lead)]
  let freeColumns = engine.maxColumns - widthOf(compiler, lead)
  const shapes = dependents.map((dependent) => {
    if (!dependent || parts.length > MAX_DEPENDENTS) return undefined
    const width = widthOf(compiler, dependent.state)
    const condition = width <= freeColumns && conditionFor(compiler, engine, lead, dependent)
    if (!condition) return undefined
    freeColumns -= width
    const [state, shape] = dependent.under(() => condition)
    parts.push(selectSql(compiler, state))
    return shape
  })
  return { sql: parts.length > 1 ? engine.statement(parts) : parts[0]!, shapes }
}

/** Another process may have changed the type of a key. */
async function readTablesAgain({ catalog }: Connection, states: QueryState[]): Promise<void> {
  for (const { table } of states.flatMap((state) => scopeOf(state).sources)) {
    if (table !== undefined && !catalog.isFresh(table)) await catalog.load(table)
  }
}

async function alone(connection: Connection, lead: QueryState): Promise<JointRows> {
  return { rows: await fetchRows(connection, lead), dependents: [] }
}

/**
 * Reads the rows of a query that `canLead`, and those of as many dependents as can go along. If the statement cannot be
 * written, is refused or fails on a row, the query runs alone, so each of them fails or succeeds as it would by itself.
 */
export async function fetchJointly(
  connection: Connection,
  lead: QueryState,
  dependents: (Dependent | undefined)[],
): Promise<JointRows> {
  let isSent = false
  try {
    const compiling = compile(connection, (compiler) => write(compiler, lead, dependents))
    const [{ sql, shapes }, compiler] = compiling instanceof Promise ? await compiling : compiling
    const usesPrimary = lead.usesPrimary || dependents.some((each) => each?.state.usesPrimary)
    const access = usesPrimary ? 'primary' : 'read'
    isSent = true
    const result = await connection.run({ sql, bindings: compiler.bindings, access, reusable: true })
    // A column of the user's that is named as the mark between parts makes one part too many.
    if ((result.dependents?.length ?? 0) > shapes.reduce((count, shape) => count + (shape ? 1 : 0), 0))
      return alone(connection, lead)
    const read = (rows: Row[] | undefined, shape: QueryState) =>
      rows && decoded(rows, shape, resultTypes(compiler, shape))
    return {
      rows: read(result.rows, lead)!,
      dependents: shapes.map((shape) => shape && read(result.dependents?.shift(), shape)),
    }
  } catch (error) {
    if (isSent) {
      const mayPassApart =
        failureOf(error) && connection.dialect.jointReads!.mayPassApart((error as QueryError).cause)
      if (!mayPassApart) throw error
      await readTablesAgain(connection, [lead, ...dependents.flatMap((each) => each?.state ?? [])])
    }
    return alone(connection, lead)
  }
}
