import type { Session } from '../../../schema/inspector.js'
import type { Batches, Cursor, Refusal } from '../../../schema/online.js'
import { present } from '../../../schema/schema-dialect.js'
import type { ChangeOf } from '../../../schema/structure.js'
import { holdsEveryValue } from '../../../schema/widening.js'
import { converted, differs } from '../conversion.js'
import { dollarQuoted } from '../functions.js'
import { updateHooks } from './dependents.js'
import type { TableSql } from './table-sql.js'

/** A value's text, and so its conversion, depends on these. Other writers may have set them otherwise. */
const SETTINGS = [
  'TimeZone',
  'DateStyle',
  'IntervalStyle',
  'extra_float_digits',
  'bytea_output',
  'search_path',
]
const AS_REPLICA = 'SET LOCAL session_replication_role = replica'

/** The statements that keep a second column equal to the first, and those that stop it. */
export function keepingInStep(
  { from, to }: ChangeOf<'changeColumn'>,
  second: string,
  sql: TableSql,
): { start: string[]; stop: string[] } {
  const { dialect, table } = sql
  const value = `NEW.${dialect.quote(from.name)}`
  const message = dialect.text(
    `${table.name}.${from.name} is becoming ${to.type}, which would not keep this value`,
  )
  const code = present(
    'BEGIN',
    // Filling is no update of the row, so what earlier triggers have set, such as the time, is taken back.
    `  IF TG_OP = 'UPDATE' AND current_setting('espalier.filling', true) = 'on' THEN NEW = OLD; END IF;`,
    !holdsEveryValue(from, to) &&
      from.type !== to.type &&
      `  IF ${value} IS NOT NULL AND (${differs(value, from, to)}) THEN RAISE data_exception USING MESSAGE = ${message}; END IF;`,
    `  NEW.${dialect.quote(second)} = ${from.type === to.type ? value : converted(value, from, to)};`,
    '  RETURN NEW;',
    'END',
  ).join('\n')
  const routine = `${sql.beside(second)}()`
  // Triggers fire in the order of their names, and this one must see what the others have set.
  const trigger = dialect.quote(`~${second}`)
  const settings = SETTINGS.map((name) => `SET ${name} FROM CURRENT`).join(' ')
  return {
    start: [
      `CREATE FUNCTION ${routine} RETURNS trigger LANGUAGE plpgsql ${settings} AS ${dollarQuoted(code)}`,
      `CREATE TRIGGER ${trigger} BEFORE INSERT OR UPDATE ON ${sql.name} FOR EACH ROW EXECUTE FUNCTION ${routine}`,
      sql.alter(`ENABLE ALWAYS TRIGGER ${trigger}`),
    ],
    stop: [`DROP FUNCTION IF EXISTS ${routine} CASCADE`],
  }
}

function mayActAsReplica(session: Session): Promise<boolean> {
  const sql = `SELECT set_config('session_replication_role', current_setting('session_replication_role'), true)`
  return session.select(sql).then(
    () => true,
    () => false,
  )
}

/** Walks the table by its pages, so it needs no key. A row that moves meanwhile has been filled by the trigger. */
async function pageCursor(
  table: string,
  statements: (from: number, to: number) => string[],
  session: Session,
): Promise<Cursor> {
  const [size] = await session.select<{ pages: number; density: number }>(
    `SELECT (pg_relation_size(oid) / current_setting('block_size')::integer)::float8 AS pages,
      (CASE WHEN relpages > 0 AND reltuples >= relpages THEN reltuples / relpages ELSE 100 END)::float8 AS density
      FROM pg_class WHERE oid = to_regclass(?)`,
    [table],
  )
  const { pages, density } = size!
  let [start, end] = [0, 0]
  return {
    async batch(rows) {
      end = start + Math.ceil(rows / density)
      for (const sql of statements(start, end)) await session.execute(sql)
    },
    async advance() {
      start = end
      return start >= pages ? 1 : start / pages
    },
  }
}

/** Rewrites each old row, for which the trigger fills the second column. The table's own triggers do not notice. */
export async function filling(
  first: string,
  second: string,
  sql: TableSql,
  session: Session,
): Promise<Batches | Refusal> {
  const hooks = await updateHooks(sql.name, session)
  const asReplica = hooks.some(({ mode }) => mode === 'O') && (await mayActAsReplica(session))
  const firing = hooks.find(({ mode }) => mode !== (asReplica ? 'O' : 'R'))
  if (firing) {
    const wayOut =
      firing.mode === 'O'
        ? 'Migrate as a role that may set session_replication_role.'
        : 'Disable it meanwhile.'
    return { refusal: `Filling a second column would set ${firing.name} off for every row. ${wayOut}` }
  }
  const [source, target] = [first, second].map((name) => sql.dialect.quote(name))
  const update = (from: number, to: number) =>
    `UPDATE ${sql.name} SET ${target} = NULL WHERE ctid >= '(${from},0)' AND ctid < '(${to},0)' ` +
    `AND ${target} IS NULL AND ${source} IS NOT NULL`
  const statements = (from: number, to: number) =>
    present(`SET LOCAL espalier.filling = 'on'`, asReplica && AS_REPLICA, update(from, to))
  return { example: update(0, 10), open: (live) => pageCursor(sql.name, statements, live) }
}
