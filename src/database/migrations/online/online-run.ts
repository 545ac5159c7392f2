import type { OnlineStep } from '../../dialects/schema/online.js'
import type { Change } from '../../dialects/schema/structure.js'
import { describeChange, destroysData, invert } from '../../schema/changes.js'
import { assertNoDependents } from '../../schema/dependents.js'
import { DraftCatalog } from '../../schema/draft-catalog.js'
import type { DryRun } from '../../schema/dry-run.js'
import type { Journal } from '../../schema/journal.js'
import { accepted, foresee, statementsOf, subjectOf, type Unit, unitsOf } from '../../schema/online/steps.js'
import { beforeEarlier } from '../../schema/perform.js'
import type { Stage } from '../../schema/stage.js'
import type { MigrationTask } from '../migration-task.js'
import type { MigratorOptions } from '../migrator-types.js'
import { type OnlineSession, withOnlineSession } from './online-session.js'
import { changesIn, planOf } from './planning.js'
import { type Progress, ProgressTable } from './progress.js'

/** The units that an earlier run has not finished. */
function remainingUnits({ changes, done }: Pick<Progress, 'changes' | 'done'>, stage: Stage): Unit[] {
  let end = 0
  return unitsOf(changes, stage).filter((unit) => (end += unit.changes.length) > done)
}

/** The later changes whose rows can be looked at before the first step. Each step looks again when its turn comes. */
function checkableAhead(units: Unit[]): Change[] {
  const changes = units.flatMap((unit) => unit.changes)
  return changes.flatMap((change, at) => {
    if (at < units[0]!.changes.length) return []
    const earlier = changes.slice(0, at)
    if (change.kind !== 'addForeignKey') return beforeEarlier(change, earlier) ?? []
    return earlier.every(({ kind }) => kind === 'addIndex' || kind === 'dropIndex') ? change : []
  })
}

/** One online migration going one way. Its code only plans; the steps run afterwards, each on record. */
export class OnlineRun {
  /** After a failure: the steps that stay made, and whether one is left for the next run to finish or clear. */
  aftermath: { made: string[]; isOpen: boolean } = { made: [], isOpen: false }
  readonly #task: MigrationTask
  readonly #journal: Journal
  readonly #options: MigratorOptions

  constructor(task: MigrationTask, journal: Journal, options: MigratorOptions) {
    this.#task = task
    this.#journal = journal
    this.#options = options
  }

  perform(): Promise<void> {
    const { database, connection } = this.#journal
    const { name } = this.#task
    return withOnlineSession({ database, connection, name }, this.#options, async (session) => {
      const { stage, table, runner } = session
      const earlier = await table.find(name)
      this.#noteAftermath(earlier)
      const progress = await planOf(this.#task, database, connection, earlier)
      const units = remainingUnits(progress, stage)
      for (const change of units.flatMap(({ changes }) => changes)) await assertNoDependents(change, stage)
      accepted(await foresee(units, stage, new DraftCatalog(stage.catalog)))
      await runner.checkRows(checkableAhead(units))

      await (earlier ? table.save(progress) : table.add(progress))
      try {
        await this.#takeSteps(units, progress, session)
      } catch (error) {
        // The first error says more than one from a session that may be gone.
        await this.#tidyUp(progress, session).catch(() => undefined)
        throw error
      } finally {
        this.#noteAftermath(progress)
      }
      await this.#task.record(this.#journal)
      await table.remove(progress)
      await table.dropIfEmpty()
    })
  }

  /** Whether an earlier run has begun the migration. */
  async isUnfinished(): Promise<boolean> {
    return (await this.#earlier()) !== undefined
  }

  /**
   * @param pretend Runs the migration's code in the dry run, which puts its plain steps in the journal.
   * @param isPlain Leaves it at those, and refuses nothing.
   */
  async preview(dryRun: DryRun, pretend: () => Promise<unknown>, isPlain: boolean): Promise<void> {
    const { database, connection, entries } = this.#journal
    const stage = await dryRun.stage(connection)
    const before = stage.catalog.fork()
    const earlier = await this.#earlier()
    if (earlier) {
      const { changes, done } = await planOf(this.#task, database, connection, earlier)
      for (const change of changes.slice(done + (earlier.open?.committed ? earlier.open.size : 0))) {
        await stage.catalog.draw(change)
        this.#recordChange(change, [])
      }
    } else await pretend()
    if (isPlain) return

    const units = unitsOf(changesIn([...entries], connection), stage)
    entries.clear()
    for (const [unit, step] of accepted(await foresee(units, stage, before))) this.#record(unit, step)
  }

  #earlier(): Promise<Progress | undefined> {
    const { database, connection } = this.#journal
    return new ProgressTable(connection, database.config.migrations.table).find(this.#task.name)
  }

  async #takeSteps(units: Unit[], progress: Progress, { runner }: OnlineSession): Promise<void> {
    for (const change of progress.changes.slice(0, progress.done)) this.#recordChange(change, [])
    for (const unit of units) {
      const step = describeChange(subjectOf(unit))
      const onProgress = (share: number) => this.#options.onProgress?.({ name: this.#task.name, step, share })
      this.#record(unit, await runner.take(unit, progress, onProgress))
    }
  }

  async #tidyUp(progress: Progress, { runner, table }: OnlineSession): Promise<void> {
    await runner.settle(progress)
    if (progress.done > 0) return
    await table.remove(progress)
    await table.dropIfEmpty()
  }

  #noteAftermath(progress: Progress | undefined): void {
    if (!progress) return
    const made = progress.changes.slice(0, progress.done).map(describeChange)
    this.aftermath = { made, isOpen: progress.open !== undefined }
  }

  #record(unit: Unit, step: OnlineStep): void {
    for (const change of unit.changes)
      this.#recordChange(change, change === subjectOf(unit) ? statementsOf(step) : [])
  }

  #recordChange(change: Change, statements: string[]): void {
    const entry = {
      description: describeChange(change),
      statements,
      destroysData: destroysData(change),
      undo: invert(change),
      change,
      ...('note' in change && change.note && { note: change.note }),
    }
    this.#journal.record(this.#journal.connection, entry, false)
  }
}
