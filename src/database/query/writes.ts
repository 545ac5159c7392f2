import type { Connection } from '../connection/connection.js'
import { isDuplicate } from '../connection/errors.js'
import type { Result, Row } from '../dialects/pool.js'
import { checkName, invalidQuery } from './arguments.js'
import { writtenSource } from './change-sql.js'
import type { Compiler, Fragment } from './compiler.js'
import { compile } from './execution.js'
import { checkRow, type InsertOptions, insertRows } from './inserts.js'
import { combinesRows, isLimited, type QueryState } from './query-state.js'
import { selectSql } from './select-sql.js'

/** A query that writes to its table. */
export interface Writer {
  readonly connection: Connection
  readonly state: QueryState
  prepareRows(rows: Row[]): Row[] | Promise<Row[]>
}

/** Runs a statement, and gives the number of rows that it matched. */
export async function write(connection: Connection, statement: Fragment): Promise<number> {
  const [sql, { bindings }] = await compile(connection, statement)
  return (await connection.run({ sql, bindings, access: 'write', reusable: true })).affected
}

/** Inserts all of the rows or none, and gives the result of each statement. */
export async function send(query: Writer, rows: unknown[], options?: InsertOptions): Promise<Result[]> {
  const source = writtenSource(query.state)
  return insertRows(query.connection, source, await query.prepareRows(Array.from(rows, checkRow)), options)
}

export async function insert(query: Writer, rows: unknown[], options?: InsertOptions): Promise<number> {
  const outcomes = await send(query, rows, options)
  return outcomes.reduce((sum, { affected, duplicates = 0 }) => sum + affected - duplicates, 0)
}

export async function insertGetId(query: Writer, row: Row, column: string): Promise<unknown> {
  const ending = (compiler: Compiler) =>
    compiler.grammar.canReturnRows ? `returning ${compiler.quote(column)}` : ''
  const [outcome] = await send(query, [row], { ending })
  return outcome!.rows[0]?.[column] ?? row[column] ?? outcome!.insertId
}

export function insertUsing(query: Writer, columns: string[], rows: QueryState): Promise<number> {
  const { table } = writtenSource(query.state)
  return write(query.connection, (compiler) => {
    const names = columns.map((column) => compiler.quote(checkName(column)))
    return `insert into ${compiler.path(table!)} (${names.join(', ')}) ${selectSql(compiler, rows)}`
  })
}

/** False when another call has just inserted the row, which `isThere` then finds. */
export async function insertUnlessRaced(
  query: Writer,
  row: Row,
  isThere: () => Promise<boolean>,
): Promise<boolean> {
  const { connection } = query
  const attempt = (options?: InsertOptions) => connection.transaction(() => send(query, [row], options))
  const claim: InsertOptions['ending'] = ({ grammar }, [column]) => grammar.claimDuplicate!(column!)
  try {
    await attempt(connection.needsOwnLocks ? { ending: claim } : undefined)
  } catch (error) {
    if (!isDuplicate(error)) throw error
    if (await isThere()) return false
    // Some other unique key is broken, which a plain insert names.
    await attempt()
  }
  return true
}

export async function truncate({ connection, state }: Writer): Promise<void> {
  const { table } = writtenSource(state)
  const { grammar } = connection.dialect
  if (state.wheres.length || state.joins.length || isLimited(state) || combinesRows(state))
    throw invalidQuery(
      'truncate() empties the whole table, so it takes no conditions, joins, groups or limit. Use delete().',
    )
  await write(connection, (compiler) => grammar.truncate(compiler.path(table!), connection.inTransaction))
  if (grammar.resetCounter) await connection.statement(grammar.resetCounter, [table]).catch(() => 0)
}
