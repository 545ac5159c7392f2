import type { Failure } from '../failure.js'
import type { Session } from '../pool.js'
import { backquoted, unquote } from '../quoting.js'
import { TEXT, unescaped, withBackquotes } from './literals.js'

const MYSQL_MESSAGE = /^Check constraint '(.+)' is violated/s
const MARIADB_MESSAGE = /^CONSTRAINT (`.+`) failed for (`.+`)\.(`.+`)$/s
const NAME_OR_TEXT = new RegExp(`\`(?:[^\`]|\`\`)+\`|${TEXT.source}`, 'gs')

const ON_MYSQL = `
  select table_name as owner, check_clause as clause from information_schema.check_constraints
  join information_schema.table_constraints using (constraint_schema, constraint_name)
  where constraint_schema = database() and constraint_type = 'CHECK' and constraint_name = ?`

function columnsIn(clause: string): string[] {
  const names = (clause.match(NAME_OR_TEXT) ?? []).filter((token) => token.startsWith('`'))
  return [...new Set(names.map(unquote))]
}

/**
 * From the table's definition, as MariaDB 10.11 has crashed on a prepared statement that looked one check up in
 * information_schema. A check on one column is named after it, and is reported with its table's name in front.
 */
async function clauseOnMariaDb(session: Session, [constraint, schema, table]: string[]): Promise<string> {
  const sql = `show create table ${backquoted(schema!)}.${backquoted(table!)}`
  const { rows } = await session.execute({ sql, bindings: [] })
  const lines = withBackquotes((rows[0]?.['Create Table'] as string | undefined) ?? '').split('\n')
  const after = (start: string) => lines.find((line) => line.startsWith(start))?.slice(start.length)
  const column = constraint!.startsWith(`${table}.`) ? constraint!.slice(table!.length + 1) : constraint!
  return after(`  CONSTRAINT ${backquoted(constraint!)} CHECK `) ?? after(`  ${backquoted(column)} `) ?? ''
}

/** Each server uses the other's number for an error of another kind, so the message tells. */
export function isCheckViolation({ message }: Error): boolean {
  return MYSQL_MESSAGE.test(message) || MARIADB_MESSAGE.test(message)
}

export async function failedCheck(
  { message }: Error,
  written: string | undefined,
  session: Session,
): Promise<Failure> {
  const ask = async (sql: string, ...bindings: unknown[]) =>
    (await session.execute({ sql, bindings })).rows[0] as { owner: string; clause: string } | undefined

  const onMariaDb = MARIADB_MESSAGE.exec(message)
  if (onMariaDb) {
    const names = onMariaDb.slice(1).map(unquote)
    const [constraint, , table] = names
    return { kind: 'check', table, constraint, columns: columnsIn(await clauseOnMariaDb(session, names)) }
  }
  const constraint = MYSQL_MESSAGE.exec(message)![1]
  const check = await ask(ON_MYSQL, constraint)
  return {
    kind: 'check',
    table: check?.owner ?? written,
    constraint,
    columns: columnsIn(unescaped(check?.clause ?? '')),
  }
}
