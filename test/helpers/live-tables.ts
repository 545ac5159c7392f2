import { DB, Schema } from 'espalier/database'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { engines, type ScratchDatabase } from './engines.js'
import { proxyTo } from './proxy.js'

/** The engines on which other sessions write while a schema changes. */
export const servers = engines.filter(({ dialect }) => dialect !== 'sqlite')

const sessions = []

/** A session that the framework knows nothing of. It ends with the test. */
export async function otherSession({ connection: { dialect, url } }: ScratchDatabase) {
  const client = dialect === 'postgres' ? new pg.Client(url) : await mysql.createConnection(url)
  if (dialect === 'postgres') await client.connect()
  let ending
  const session = {
    async run(...statements: string[]) {
      for (const sql of statements) await client.query(sql)
    },
    end: () => (ending ??= client.end()),
  }
  sessions.push(session)
  return session
}

export function endOtherSessions() {
  return Promise.all(sessions.splice(0).map((session) => session.end()))
}

const POSTGRES_SCHEMA = `WITH tables AS (SELECT oid FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND relname NOT IN ('migrations', 'migrations_meta'))
  SELECT concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull, attidentity, attcollation,
      pg_get_expr(adbin, adrelid), col_description(attrelid, attnum), attacl, attstattarget,
      pg_get_serial_sequence(attrelid::regclass::text, attname)) AS line
    FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE attrelid IN (TABLE tables) AND attnum > 0 AND NOT attisdropped
  UNION ALL SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid), obj_description(oid))
    FROM pg_constraint WHERE conrelid IN (TABLE tables)
  UNION ALL SELECT concat_ws(' ', pg_get_indexdef(indexrelid), indisvalid, indisclustered, indisreplident, obj_description(indexrelid))
    FROM pg_index WHERE indrelid IN (TABLE tables)
  UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
  UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace
  UNION ALL SELECT concat_ws(' ', sequencename, data_type, start_value, min_value, max_value, increment_by)
    FROM pg_sequences WHERE sequencename NOT IN ('migrations_id_seq', 'migrations_meta_id_seq')`

/** The schema in the engine's own words, with all that a stopped migration could leave behind. */
export async function wholeSchema(): Promise<string[]> {
  if (DB.connection().config.dialect === 'postgres')
    return (await DB.raw<{ line: string }>(POSTGRES_SCHEMA)).map(({ line }) => line).sort()

  const lines = []
  for (const table of await Schema.getTableListing()) {
    if (['migrations', 'migrations_meta'].includes(table)) continue
    const [row] = await DB.raw(`SHOW CREATE TABLE \`${table}\``)
    for (const [position, text] of row['Create Table'].split('\n').entries()) {
      // A rebuild may restate a collation that is the table's own.
      const line = text.trim().replace(/,$| AUTO_INCREMENT=\d+| CHARACTER SET utf8mb4(?= COLLATE)/g, '')
      lines.push(`${table} ${line.startsWith('`') ? position : ''} ${line}`)
    }
  }
  const triggers = await DB.raw(
    'SELECT trigger_name AS name FROM information_schema.triggers WHERE trigger_schema = DATABASE()',
  )
  return [...lines, ...triggers.map(({ name }) => name)].sort((a, b) => a.localeCompare(b))
}

/**
 * Runs work whose connections are all cut after one of its statements, as the server sees a killed process.
 * Tells whether it came to that.
 */
export async function killedAfter(
  scratch: ScratchDatabase,
  isLast: (sql: string, count: number) => boolean,
  work: () => Promise<unknown>,
  delay = 0,
) {
  const proxy = await proxyTo(scratch.connection.url)
  await DB.close()
  await DB.connect({ connections: { main: { ...scratch.connection, url: proxy.url } } })
  let [count, wasKilled] = [0, false]
  const stopListening = DB.listen(({ sql }) => {
    if (wasKilled || !isLast(sql, ++count)) return
    wasKilled = true
    if (delay > 0) setTimeout(() => proxy.stop(), delay)
    else proxy.stop()
  })
  try {
    await work()
  } catch (error) {
    if (!wasKilled) throw error
  } finally {
    stopListening()
    await DB.close()
    proxy.stop()
    await DB.connect(scratch.config)
  }
  return wasKilled
}
