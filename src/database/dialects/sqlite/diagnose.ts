import { type Failure, writtenTable } from '../failure.js'
import type { Session, Statement } from '../pool.js'

const FOREIGN_KEYS = `
  select t.name as "table", k.id, json_group_array(k."from") as columns
  from sqlite_master t join pragma_foreign_key_list(t.name) k
  where t.type = 'table' and (t.name = ? collate nocase or k."table" = ? collate nocase)
  group by t.name, k.id`

const run = async (session: Session, sql: string, ...bindings: unknown[]) =>
  (await session.execute({ sql, bindings })).rows

/** SQLite does not say which key failed. Among several, the statement is tried with checks put off, and undone. */
async function failedForeignKey(table: string, statement: Statement, session: Session) {
  const keys = await run(session, FOREIGN_KEYS, table, table)
  if (keys.length < 2) return keys[0]

  await run(session, 'savepoint espalier_diagnosis')
  try {
    await run(session, 'pragma defer_foreign_keys = on')
    await session.execute(statement)
    for (const key of keys) {
      const check = 'select 1 from pragma_foreign_key_check(?) where fkid = ? limit 1'
      if ((await run(session, check, key.table, key.id)).length) return key
    }
    return undefined
  } finally {
    await run(session, 'rollback to espalier_diagnosis')
    await run(session, 'pragma defer_foreign_keys = off')
    await run(session, 'release espalier_diagnosis')
  }
}

/** Some failures, such as a full disk or a trigger's RAISE(ROLLBACK), end the transaction. Only then can one begin. */
async function isOutsideTransaction(session: Session): Promise<boolean> {
  try {
    await run(session, 'begin')
  } catch {
    return false
  }
  await run(session, 'rollback')
  return true
}

async function classify(message: string, statement: Statement, session: Session): Promise<Failure> {
  const table = writtenTable(statement.sql)
  const [, rule, subject = ''] =
    /(UNIQUE|NOT NULL|FOREIGN KEY|CHECK) constraint failed(?:: (.+))?/s.exec(message) ?? []
  if (!rule) return { kind: /database (table )?is locked/.test(message) ? 'busy' : 'other' }

  if (rule === 'CHECK') {
    // It parses the table's definition, which is code that queries need not load.
    const { failedCheck } = await import('./check-columns.js')
    return failedCheck(subject, table, session)
  }
  if (rule === 'FOREIGN KEY') {
    const key = table ? await failedForeignKey(table, statement, session).catch(() => undefined) : undefined
    if (!key) return { kind: 'foreignKey', table }
    return {
      kind: 'foreignKey',
      table: key.table as string,
      columns: JSON.parse(key.columns as string) as string[],
    }
  }
  const kind = rule === 'UNIQUE' ? 'unique' : 'notNull'
  if (subject.startsWith("index '")) return { kind, table, constraint: subject.slice(7, -1) }
  const owner = subject.slice(0, subject.indexOf('.'))
  return { kind, table: owner, columns: subject.split(', ').map((name) => name.slice(owner.length + 1)) }
}

export async function diagnose(error: unknown, statement: Statement, session: Session): Promise<Failure> {
  const failure = await classify((error as Error).message, statement, session)
  return { ...failure, endsTransaction: await isOutsideTransaction(session) }
}
