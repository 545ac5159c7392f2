import type { Dependent, Session } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Change } from '../../schema/structure.js'
import { usesRowColumn, writesTo } from '../../schema/trigger-code.js'

const VIEWS = `SELECT DISTINCT ev_class::regclass::text AS name FROM pg_depend JOIN pg_rewrite r ON r.oid = objid
  JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
  WHERE classid = 'pg_rewrite'::regclass AND refobjid = to_regclass(?) AND attname = ? AND ev_class <> refobjid
  ORDER BY 1`

// The schema builder keeps its own `_touch` triggers in step.
const TRIGGERS = `SELECT tgname::text AS name, proname::text AS routine, prosrc AS code,
    encode(tgargs, 'escape') AS arguments, tgrelid = c.oid AS "isOwn"
  FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid JOIN pg_class t ON t.oid = tgrelid
  JOIN pg_class c ON c.oid = to_regclass(?) AND c.relnamespace = t.relnamespace
  WHERE NOT tgisinternal AND tgparentid = 0 AND NOT (tgname = proname AND tgname LIKE '%\\_touch') ORDER BY 1`

type TriggerRow = Record<'name' | 'routine' | 'code' | 'arguments', string> & { isOwn: boolean }

/** A view follows a rename, but holds on to a column's type. A trigger's code is only text, and follows nothing. */
export async function dependents(
  change: Change,
  session: Session,
  dialect: SchemaDialect,
): Promise<Dependent[]> {
  const views = async (table: string, column: string): Promise<Dependent[]> => {
    const rows = await session.select<{ name: string }>(VIEWS, [dialect.quoteTable(table), column])
    return rows.map(({ name }) => ({ kind: 'view', name }))
  }
  const triggers = async (table: string, column?: string): Promise<Dependent[]> => {
    const rows = await session.select<TriggerRow>(TRIGGERS, [dialect.quoteTable(table)])
    return rows
      .filter((row) => isUsedBy(row, table.split('.').at(-1)!, column))
      .map(({ name, routine }) => ({ kind: 'trigger', name, routine }))
  }

  switch (change.kind) {
    case 'changeColumn': {
      const { table, from, to } = change
      return from.type === to.type && from.collation === to.collation ? [] : views(table, from.name)
    }
    case 'dropColumn':
      return [
        ...(await views(change.table, change.column.name)),
        ...(await triggers(change.table, change.column.name)),
      ]
    case 'renameColumn':
      return triggers(change.table, change.column)
    case 'renameTable':
      return triggers(change.table)
    default:
      return []
  }
}

function isUsedBy(trigger: TriggerRow, table: string, column: string | undefined): boolean {
  if (writesTo(trigger.code, table, column)) return true
  if (!column || !trigger.isOwn) return false
  return usesRowColumn(trigger.code, column) || trigger.arguments.split('\\000').includes(column)
}
