import { backquoted } from '../quoting.js'
import { inBatches, type SnapshotDialect, type SnapshotSession, type TableCopy } from '../snapshot-dialect.js'

const quote = backquoted

type Column = { owner: string; name: string; type: string }

const COLUMNS = `select table_name as owner, column_name as name, data_type as type from information_schema.columns
  where table_schema = database() and coalesce(generation_expression, '') = '' order by ordinal_position`

const TRIGGERS = `select trigger_name as name, event_object_table as owner from information_schema.triggers
  where trigger_schema = database() order by action_order`

/** An expression that gives the column's value as an SQL literal. */
function literal({ name, type }: Column): string {
  // A float prints rounded, and as a double does not.
  const text = `convert(${quote(name)}${type === 'float' ? ' + 0e0' : ''} using utf8mb4)`
  const sql = /blob|binary|^bit$|geom|point|linestring|polygon/.test(type)
    ? `concat('x''', hex(cast(${quote(name)} as binary)), '''')`
    : `concat('_utf8mb4 x''', hex(${text}), '''')`
  return `coalesce(${sql}, 'null')`
}

async function copyTable(session: SnapshotSession, table: string, columns: Column[]): Promise<TableCopy> {
  const rows = await session.raw<{ row: string }>(
    `select concat_ws(',', ${columns.map(literal).join()}) as \`row\` from ${table}`,
  )
  return { table, columns: columns.map(({ name }) => quote(name)), rows: rows.map(({ row }) => `(${row})`) }
}

/** MySQL cannot switch a trigger off. Gives the statements that make these tables' triggers again. */
async function dropTriggers(session: SnapshotSession, tables: TableCopy[]): Promise<string[]> {
  const statements = []
  for (const { name, owner } of await session.raw<Column>(TRIGGERS)) {
    if (!tables.some(({ table }) => table === quote(owner))) continue
    const [shown] = await session.raw<Record<string, string>>(`show create trigger ${quote(name)}`)
    statements.push(shown!['SQL Original Statement']!)
    await session.raw(`drop trigger ${quote(name)}`)
  }
  return statements
}

export const mysqlSnapshots: SnapshotDialect = {
  async copy(session) {
    const columns = await session.raw<Column>(COLUMNS)
    const [tables, counters] = [[] as TableCopy[], new Map<string, string | null>()]
    for (const row of await session.raw(`show full tables where table_type = 'BASE TABLE'`)) {
      const name = Object.values(row)[0] as string
      tables.push(
        await copyTable(
          session,
          quote(name),
          columns.filter(({ owner }) => owner === name),
        ),
      )
      // MySQL's information_schema keeps an old counter for a day.
      const [shown] = await session.raw<Record<string, string>>(`show create table ${quote(name)}`)
      counters.set(name, /^\) .*?AUTO_INCREMENT=(\d+)/m.exec(shown!['Create Table']!)?.[1] ?? null)
    }
    return { tables, counters }
  },

  async refill(session, changed) {
    const triggers = await dropTriggers(session, changed)
    await session.raw('set foreign_key_checks = 0')
    try {
      await session.transaction(async () => {
        for (const { table, columns, rows } of changed) {
          await session.raw(`delete from ${table}`)
          for (const batch of inBatches(rows, 100)) {
            await session.raw(`insert into ${table} (${columns.join()}) values ${batch.join()}`)
          }
        }
      })
    } finally {
      await session.raw('set foreign_key_checks = 1')
      for (const statement of triggers) await session.raw(statement)
    }
  },

  setCounter: (session, name, value) =>
    session.raw(`alter table ${quote(name)} auto_increment = ${value ?? 1}`),

  sibling: (name) => ({
    maintenance: 'information_schema',
    create: `create database ${name} character set utf8mb4`,
    drop: `drop database ${name}`,
  }),
}
