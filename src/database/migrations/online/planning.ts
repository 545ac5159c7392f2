import { EspalierError } from '../../../support/espalier-error.js'
import type { Connection } from '../../connection/connection.js'
import type { DatabaseManager } from '../../connection/database-manager.js'
import { dryRunRunners } from '../../connection/interception.js'
import type { Change } from '../../dialects/schema/structure.js'
import { withQueue } from '../../schema/call-queue.js'
import { describeChange } from '../../schema/changes.js'
import { DryRun } from '../../schema/dry-run.js'
import { restoringChecks } from '../../schema/foreign-key-checks.js'
import { Journal, type JournalEntry, journals } from '../../schema/journal.js'
import { type Answers, remembering } from '../../schema/online/remembering-catalog.js'
import { noOnlineForm } from '../../schema/online/steps.js'
import { checksumOf } from '../checksum.js'
import { fitForDryRun } from '../dry-run-runner.js'
import type { MigrationTask } from '../migration-task.js'
import { rawStep } from '../raw-steps.js'
import type { Progress } from './progress.js'

const NOT_A_CHANGE =
  'Only the steps of Schema can be made to yield to writes, and be resumed. Put it in a migration of its own.'
const ELSEWHERE = "An online migration changes only its own connection's database."

/** The steps of a dry run that an online migration cannot take, whatever its engine. */
export function foreignSteps(
  entries: JournalEntry[],
  connection: Connection,
): [step: string, reason: string][] {
  return entries.flatMap((entry): [string, string][] => {
    if (entry.change) return entry.connection === connection.name ? [] : [[entry.description, ELSEWHERE]]
    return entry.statements.length > 0 ? [[entry.description, NOT_A_CHANGE]] : []
  })
}

export function changesIn(entries: JournalEntry[], connection: Connection): Change[] {
  const refusals = foreignSteps(entries, connection)
  if (refusals.length > 0) throw noOnlineForm(refusals)
  return entries.flatMap(({ change }) => change ?? [])
}

/** Runs a migration's code to learn its changes. Its reads see the database as it is, and a write is refused. */
async function changesOf(
  task: MigrationTask,
  database: DatabaseManager,
  connection: Connection,
  schema: Answers,
) {
  const dryRun = new DryRun({
    catalog: (live, of) => (of === connection ? remembering(live, schema) : live),
  })
  const journal = new Journal(database, connection, dryRun)
  const refuseWrites = (statement: { sql: string; writes: boolean }): undefined => {
    if (!statement.writes) return
    const step = rawStep(statement.sql, connection)
    // The migration may catch the error, and must not go on as if it had written.
    journal.record(connection, step, false)
    throw noOnlineForm([[step.description, NOT_A_CHANGE]])
  }
  const work = () =>
    dryRunRunners.run(
      (runner, name) => fitForDryRun(runner, database.connection(name), dryRun),
      () => restoringChecks(connection, () => withQueue(() => task.work())),
    )
  await journals
    .run(journal, () =>
      database.usingConnection(connection.name, () => database.intercept(refuseWrites, work)),
    )
    .finally(() => dryRun.close())
  return changesIn([...journal.entries], connection)
}

/** What a migration has to do, given how far an earlier run has come. */
export async function planOf(
  task: MigrationTask,
  database: DatabaseManager,
  connection: Connection,
  earlier: Progress | undefined,
): Promise<Progress> {
  const { name, direction } = task
  const checksum = await checksumOf(task.path)
  if (earlier?.checksum === checksum) return earlier

  const { schema = {}, done = 0 } = earlier ?? {}
  const changes = await changesOf(task, database, connection, schema)
  const made = earlier?.changes.slice(0, done) ?? []
  if (JSON.stringify(made) !== JSON.stringify(changes.slice(0, done))) {
    throw new EspalierError(
      'E_MIGRATION_UNFINISHED',
      `Its file has changed, and no longer begins with the steps that an earlier run took: ` +
        `${made.map(describeChange).join('; ')}. Restore those, and change only what follows them.`,
    )
  }
  return { migration: name, direction, checksum, changes, schema, done }
}
