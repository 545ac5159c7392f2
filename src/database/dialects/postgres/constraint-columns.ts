import type { DatabaseError } from 'pg'
import { writtenTable } from '../failure.js'
import type { PostgresSession } from './session.js'

/** A unique index that is no constraint is reported by its own name. */
const OF_CONSTRAINT = `
  select attname as name from pg_class t
  join pg_namespace n on n.oid = t.relnamespace
  cross join lateral (
    select conkey as numbers from pg_constraint where conrelid = t.oid and conname = $3
    union all
    select (indkey::int2[])[0:indnkeyatts - 1] from pg_index join pg_class i on i.oid = indexrelid
    where indrelid = t.oid and i.relname = $3
    limit 1
  ) key
  join pg_attribute on attrelid = t.oid and attnum = any(numbers)
  where nspname = $1 and t.relname = $2
  order by array_position(numbers, attnum)`

const OF_DOMAIN = `
  select distinct attname as name from pg_type d
  join pg_namespace n on n.oid = d.typnamespace
  join pg_attribute on atttypid in (d.oid, d.typarray) and not attisdropped
  join pg_class t on t.oid = attrelid
  where nspname = $1 and d.typname = $2 and t.relname = $3`

/** A constraint that an open transaction has just made cannot be seen, which leaves its conventional name to go by. */
function byName({ constraint = '', table = '' }: DatabaseError): string[] {
  const column = /^_(.+)_(foreign|fkey)$/.exec(constraint.slice(table.length))?.[1]
  return column ? [column] : []
}

/** The columns of the constraint that an error names, from the server's catalog. */
export async function constraintColumns(
  error: DatabaseError,
  sql: string,
  session: PostgresSession,
): Promise<string[]> {
  const { schema = '', table, constraint = '', dataType } = error
  const namesOf = (query: string, ...values: string[]) =>
    session.askAfterFailure(query, values).then(
      (rows) => rows.map(({ name }) => name as string),
      () => [],
    )

  if (table) {
    const columns = await namesOf(OF_CONSTRAINT, schema, table, constraint)
    return columns.length > 0 ? columns : byName(error)
  }
  // A domain's check names no column, so it is known only when the table has one of that domain.
  const written = writtenTable(sql)
  const columns = dataType && written ? await namesOf(OF_DOMAIN, schema, dataType, written) : []
  return columns.length === 1 ? columns : []
}
