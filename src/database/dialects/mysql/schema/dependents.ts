import { escapeRegExp } from '../../../../support/escape-regexp.js'
import { backquoted, splitTableName } from '../../quoting.js'
import type { Dependent, Session } from '../../schema/inspector.js'
import type { Change } from '../../schema/structure.js'
import { usesRowColumn, writesTo } from '../../schema/trigger-code.js'

const VIEWS = `SELECT table_name AS name, view_definition AS code, table_schema AS \`database\`
  FROM information_schema.views WHERE table_schema = COALESCE(?, DATABASE()) ORDER BY 1`

const TRIGGERS = `SELECT trigger_name AS name, action_statement AS code, event_object_table AS \`table\`
  FROM information_schema.triggers WHERE trigger_schema = COALESCE(?, DATABASE()) ORDER BY 1`

type ViewRow = Record<'name' | 'code' | 'database', string>
type TriggerRow = Record<'name' | 'code' | 'table', string>

/** The server keeps a view with each column named in full, by its table or by that table's alias. */
function viewUses({ code, database }: ViewRow, table: string, column: string | undefined): boolean {
  const fullName = `${backquoted(database)}.${backquoted(table)}`
  if (!column) return code.includes(fullName)
  const aliases = code.matchAll(new RegExp(`${escapeRegExp(fullName)} (\`(?:[^\`]|\`\`)+\`)`, 'g'))
  const names = [fullName, ...Array.from(aliases, ([, alias]) => alias!)]
  return names.some((name) => code.toLowerCase().includes(`${name}.${backquoted(column)}`.toLowerCase()))
}

function triggerUses(trigger: TriggerRow, table: string, column: string | undefined): boolean {
  if (writesTo(trigger.code, table, column)) return true
  return column !== undefined && trigger.table === table && usesRowColumn(trigger.code, column)
}

/** Neither a view nor a trigger follows a rename here: each fails when it is next used. */
export async function dependents(change: Change, session: Session): Promise<Dependent[]> {
  if (change.kind !== 'renameColumn' && change.kind !== 'dropColumn' && change.kind !== 'renameTable')
    return []
  const [database, table] = splitTableName(change.table)
  let column: string | undefined
  if (change.kind === 'renameColumn') column = change.column
  if (change.kind === 'dropColumn') column = change.column.name

  const views = await session.select<ViewRow>(VIEWS, [database])
  const triggers = await session.select<TriggerRow>(TRIGGERS, [database])
  return [
    ...views
      .filter((view) => viewUses(view, table, column))
      .map(({ name }) => ({ kind: 'view' as const, name })),
    ...triggers
      .filter((trigger) => triggerUses(trigger, table, column))
      .map(({ name }) => ({ kind: 'trigger' as const, name })),
  ]
}
