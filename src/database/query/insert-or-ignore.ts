import { EspalierError } from '../../support/espalier-error.js'
import { UniqueConstraintError } from '../connection/errors.js'
import { interceptors } from '../connection/interception.js'
import type { Row } from '../dialects/pool.js'
import { writtenSource } from './change-sql.js'
import { Compiler } from './compiler.js'
import type { InsertOptions } from './inserts.js'
import { insert, send, type Writer } from './writes.js'

const skipping: NonNullable<InsertOptions['ending']> = ({ grammar }, [column], count) =>
  grammar.skipDuplicates(column!, count)

function oneByOne(query: Writer, rows: unknown[]): Promise<number> {
  return query.connection.transaction(async () => {
    let count = 0
    for (const row of rows) count += await insertOrIgnore(query, [row])
    return count
  })
}

/** The primary key that some of the rows leave to a sequence, if the engine's sequences can fall behind. */
async function drawnKey({ connection, state }: Writer, rows: unknown[]): Promise<string | undefined> {
  // A dry run draws no ids.
  if (!connection.dialect.grammar.takenIds || interceptors.getStore()) return undefined
  const columns = await connection.catalog.columns(writtenSource(state).table!)
  const [key, ...others] = [...columns.values()].filter(({ primary }) => primary)
  if (key?.kind !== 'integer' || !key.hasDefault || others.length) return undefined
  return rows.some((row) => (row as Row | null)?.[key.name] === undefined) ? key.name : undefined
}

/** After an import that gave its own ids, a sequence hands out taken ones, and a new row looks like a duplicate. */
async function insertMindingSequence(query: Writer, rows: unknown[], key: string): Promise<number> {
  const { connection, state } = query
  const table = writtenSource(state).table!
  const compiler = new Compiler(connection)
  const [quotedTable, quotedKey] = [compiler.path(table), compiler.quote(key)]
  const ending: InsertOptions['ending'] = (...args) => `${skipping(...args)} returning ${quotedKey}`
  const inserted = (await send(query, rows, { ending })).flatMap((result) => result.rows)
  if (inserted.length === rows.length) return inserted.length

  const sql = compiler.grammar.takenIds!(quotedTable, quotedKey)
  const taken = await connection.run({
    sql,
    bindings: [quotedTable, key, rows.length],
    access: 'primary',
    silent: true,
  })
  const own = new Set(inserted.map((row) => row[key]))
  if (taken.rows.every(({ id }) => own.has(id))) return inserted.length
  throw new EspalierError(
    'E_SEQUENCE_BEHIND',
    `The sequence of ${table}.${key} gave an id that is taken, so insertOrIgnore() would have dropped a new row. ` +
      `Run: select setval(pg_get_serial_sequence('${quotedTable}', '${key}'), max(${quotedKey})) from ${quotedTable}`,
  )
}

/** Leaves out the rows that would break a unique key, and gives the number of the others. */
export async function insertOrIgnore(query: Writer, rows: unknown[]): Promise<number> {
  const key = await drawnKey(query, rows)
  try {
    if (key) return await query.connection.transaction(() => insertMindingSequence(query, rows, key))
    return await insert(query, rows, { ending: skipping })
  } catch (error) {
    // Between the ids of several rows, another session may have drawn its own. For one row, the answer is sure.
    if ((error as EspalierError).code === 'E_SEQUENCE_BEHIND' && rows.length > 1) return oneByOne(query, rows)
    if (!(error instanceof UniqueConstraintError)) throw error
  }
  // MySQL lets a lone row fail, and rows that give different columns go alone.
  return rows.length === 1 ? 0 : oneByOne(query, rows)
}
