import { doubleQuoted } from '../quoting.js'
import { inBatches, type SnapshotDialect, type SnapshotSession, type TableCopy } from '../snapshot-dialect.js'

const quote = doubleQuoted

type Named = { name: string }

async function copyTable(session: SnapshotSession, name: string): Promise<TableCopy> {
  const found = await session.raw<Named>('select name from pragma_table_xinfo(?) where hidden = 0', [name])
  const columns = found.map((column) => quote(column.name))
  const literals = columns.map((column) => `quote(${column})`).join(` || ',' || `)
  const rows = await session.raw<{ row: string }>(`select ${literals} as "row" from ${quote(name)}`)
  return { table: quote(name), columns, rows: rows.map(({ row }) => `(${row})`) }
}

export const sqliteSnapshots: SnapshotDialect = {
  async copy(session) {
    const found = await session.raw<Named>(
      `select name from pragma_table_list where schema = 'main' and type = 'table'`,
    )
    const names = found.map(({ name }) => name)
    const tables = []
    for (const name of names) if (!name.startsWith('sqlite_')) tables.push(await copyTable(session, name))
    const counters = names.includes('sqlite_sequence')
      ? await session.raw<Named & { next: string }>(
          'select name, cast(seq as text) as next from sqlite_sequence',
        )
      : []
    return { tables, counters: new Map(counters.map(({ name, next }) => [name, next])) }
  },

  async refill(session, changed) {
    const triggers = await session.raw<Named & { sql: string }>(
      `select name, sql from sqlite_master where type = 'trigger'`,
    )
    // SQLite ignores this pragma inside a transaction, so it goes first.
    await session.raw('pragma foreign_keys = off')
    try {
      await session.transaction(async () => {
        for (const { name } of triggers) await session.raw(`drop trigger ${quote(name)}`)
        for (const { table, columns, rows } of changed) {
          await session.raw(`delete from ${table}`)
          for (const batch of inBatches(rows, 200)) {
            await session.raw(`insert into ${table} (${columns.join()}) values ${batch.join()}`)
          }
        }
        for (const { sql } of triggers) await session.raw(sql)
      })
    } finally {
      await session.raw('pragma foreign_keys = on')
    }
  },

  setCounter: (session, name, value) =>
    value === null
      ? session.raw('delete from sqlite_sequence where name = ?', [name])
      : session.raw('update sqlite_sequence set seq = cast(? as integer) where name = ?', [value, name]),
}
