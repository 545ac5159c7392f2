import { EspalierError } from '../../support/espalier-error.js'
import { failureOf } from '../connection/errors.js'
import { interceptors } from '../connection/interception.js'
import type { Row } from '../dialects/pool.js'
import { checkName, invalidQuery } from './arguments.js'
import { assignmentsSql, writtenColumn } from './assignments.js'
import { assertNarrowed, writtenRowsSql, writtenSource } from './change-sql.js'
import type { Compiler } from './compiler.js'
import type { InsertOptions } from './inserts.js'
import { combinesRows, isLimited, type QueryState } from './query-state.js'
import { send, type Writer } from './writes.js'

interface Upserter extends Writer {
  readonly keptOnUpsert: string[]
  readonly addedOnUpsert: Row
  upsertState(): QueryState
}

type Update = readonly string[] | Row | undefined

/** @param given The quoted columns that the rows of this statement have. A column that they lack keeps its value. */
function assignments(compiler: Compiler, query: Upserter, update: Update, given: string[]): string[] {
  const source = writtenSource(query.state)
  const assign = (changes: Row) => assignmentsSql(compiler, { ...source, alias: source.table! }, changes)
  if (update !== undefined && !Array.isArray(update)) return assign(update as Row)

  const listed = update?.map((name: string) =>
    compiler.quote(writtenColumn(compiler, source, checkName(name))?.name ?? name),
  )
  const kept = query.keptOnUpsert.map((name) => compiler.quote(name))
  const added = Object.keys(query.addedOnUpsert).map((name) => compiler.quote(name))
  const copied = given
    .filter(
      (column) => (listed ? listed.includes(column) : !kept.includes(column)) && !added.includes(column),
    )
    .map((column) => `${column} = ${compiler.grammar.incoming(column)}`)
  return copied.length > 0 ? [...copied, ...assign(query.addedOnUpsert)] : []
}

function guardSql(compiler: Compiler, state: QueryState, table: string): string {
  const sql = writtenRowsSql(compiler, state, { table, alias: table })
  if (!compiler.tablesRead?.has(table)) return sql || '1 = 1'
  throw invalidQuery(
    `On MySQL, an upsert() cannot go by a join, a limit, an alias or a subquery on ${table}. Use plain conditions, or updateOrInsert().`,
  )
}

function outsideQuery(table: string, cause?: unknown): EspalierError {
  return new EspalierError(
    'E_UPSERT_CONFLICT',
    `upsert() met a row of ${table} that has the same unique key but is not among the query's rows, so nothing was written. Use another key, or widen the query.`,
    { status: 409, cause },
  )
}

/** Inserts rows, and updates those that are there already, provided that the query would find them. */
export async function upsert(
  query: Upserter,
  rows: unknown[],
  uniqueBy: string[],
  update: Update,
): Promise<number> {
  const keys = uniqueBy.map(checkName)
  if (keys.length === 0) throw invalidQuery('upsert() needs the columns of a unique key.')
  assertNarrowed(query.state, 'upsert')
  const { connection } = query
  const state = query.upsertState()
  const table = writtenSource(state).table!
  const isNarrowed =
    state.wheres.length > 0 || state.joins.length > 0 || isLimited(state) || combinesRows(state)

  // For each statement, how many rows it must count. One that updates nothing skips its duplicates, as it should.
  const expected = new Map<number, number>()
  const ending: InsertOptions['ending'] = (compiler, given, rowCount, statement) => {
    const { grammar, bindings } = compiler
    const changes = () => assignments(compiler, query, update, given).join(', ')
    const quotedKeys = keys.map((key) => compiler.quote(key))
    if (!isNarrowed) return grammar.upsert(quotedKeys, changes)

    const boundBefore = bindings.length
    const updates = changes() !== ''
    bindings.length = boundBefore
    expected.set(statement, updates ? rowCount : 0)
    const condition = () => guardSql(compiler, state, table)
    const guard = { table: compiler.quote(table.split('.').at(-1)!), condition }
    return grammar.upsert(quotedKeys, changes, updates ? guard : undefined)
  }
  const run = () => send(query, rows, { ending, uniqueBy: keys })
  const runGuarded = async () => {
    const results = await run().catch((error: unknown) => {
      throw failureOf(error)?.kind === 'manyRows' ? outsideQuery(table, error) : error
    })
    const hasSkipped = results.some(({ affected }, statement) => affected < expected.get(statement)!)
    if (hasSkipped && !connection.dialect.grammar.failsOnGuard && !interceptors.getStore())
      throw outsideQuery(table)
  }
  await (isNarrowed ? connection.transaction(runGuarded) : run())
  return rows.length
}
