import type { Failure } from '../failure.js'
import type { Session } from '../pool.js'
import { unquote } from '../quoting.js'
import { TEXT, unescaped, withBackquotes } from './literals.js'

const MYSQL_MESSAGE = /^Check constraint '(.+)' is violated/s
const MARIADB_MESSAGE = /^CONSTRAINT (`.+`) failed for (`.+`)\.(`.+`)$/s
const NAME_OR_TEXT = new RegExp(`\`(?:[^\`]|\`\`)+\`|${TEXT.source}`, 'gs')

const ON_MYSQL = `
  select table_name as owner, check_clause as clause from information_schema.check_constraints
  join information_schema.table_constraints using (constraint_schema, constraint_name)
  where constraint_schema = database() and constraint_type = 'CHECK' and constraint_name = ?`

/** A check on one column is named after it, and is reported with its table's name in front. */
const ON_MARIADB = `
  select check_clause as clause from information_schema.check_constraints
  where constraint_schema = ? and table_name = ? and ? in (constraint_name, concat(table_name, '.', constraint_name))`

function columnsIn(clause: string): string[] {
  const names = (clause.match(NAME_OR_TEXT) ?? []).filter((token) => token.startsWith('`'))
  return [...new Set(names.map(unquote))]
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
    const [constraint, schema, table] = onMariaDb.slice(1).map(unquote)
    const check = await ask(ON_MARIADB, schema, table, constraint)
    return { kind: 'check', table, constraint, columns: columnsIn(withBackquotes(check?.clause ?? '')) }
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
