import { EspalierError } from '../../support/espalier-error.js'
import type { Dependent } from '../dialects/schema/inspector.js'
import type { Change } from '../dialects/schema/structure.js'
import { describeChange } from './changes.js'
import { journals } from './journal.js'
import type { Stage } from './stage.js'

function listed(dependents: Dependent[]): string {
  return dependents
    .map(({ kind, name, routine }) => `the ${kind} ${name}${routine ? ` (function ${routine})` : ''}`)
    .join(' and ')
}

function refusal(problem: string): EspalierError {
  return new EspalierError('E_SCHEMA_CHANGE_FAILED', problem)
}

/** Refuses a change that would break a view or a trigger, unless the migration names it and so means to replace it. */
export async function assertNoDependents(change: Change, { dialect, session }: Stage): Promise<void> {
  const dependents = await dialect.dependents(change, session)
  if (dependents.length === 0) return

  const journal = journals.getStore()
  const words = new Set((await journal?.source())?.split(/[^\p{L}\d_$]+/u))
  const isPinned = ({ kind }: Dependent) => kind === 'view' && dialect.traits.viewsPinColumns
  const isNamed = ({ name, routine }: Dependent) => words.has(name) || (routine && words.has(routine))
  const obstacles = dependents.filter((each) => isPinned(each) || !isNamed(each))
  if (obstacles.length > 0) {
    throw refusal(
      `Cannot ${describeChange(change)}: it is used by ${listed(obstacles)}. ` +
        `In one migration, drop that first and create it again afterwards. Nothing was changed.`,
    )
  }

  journal!.finalChecks.push(async () => {
    const broken = await dialect.dependents(change, session)
    if (broken.length === 0 || (await isBack(change, { dialect, session }))) return
    throw refusal(
      `The step "${describeChange(change)}" breaks ${listed(broken)}. Replace that in the same migration.`,
    )
  })
}

/** Whether a later step gave the old name to another table or column. */
async function isBack(
  change: Change,
  { dialect, session }: Pick<Stage, 'dialect' | 'session'>,
): Promise<boolean> {
  if (change.kind !== 'renameTable' && change.kind !== 'renameColumn' && change.kind !== 'dropColumn')
    return false
  const table = await dialect.catalog(session).table(change.table)
  if (change.kind === 'renameTable') return table !== undefined
  const name = change.kind === 'renameColumn' ? change.column : change.column.name
  return table?.columns.some((column) => column.name === name) ?? false
}
