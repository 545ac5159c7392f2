import { readFile } from 'node:fs/promises'
import { setImmediate } from 'node:timers/promises'
import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import { type Supervisor, supervisors } from '../connection/interception.js'
import { rawStatement } from '../connection/raw-statement.js'
import { queues, withQueue } from '../schema/call-queue.js'
import { restoringChecks } from '../schema/foreign-key-checks.js'
import { Journal, type JournalEntry, journals } from '../schema/journal.js'
import type { DryRun } from '../schema/dry-run.js'
import { atomically, hold } from '../schema/sessions.js'
import { dialectOf, ownStatement } from '../schema/stage.js'
import { Restarts } from '../schema/waiting/restarts.js'
import type { ShortTries } from '../schema/waiting/short-tries.js'
import { pretend } from './pretend.js'
import { KeyWatch } from './key-watch.js'
import { withShortTries } from './lock-waiting.js'
import { migrationFailed, onlineMigrationFailed } from './migration-error.js'
import { asksForOnline, connectionOf, type MigrationTask } from './migration-task.js'
import type { MigrationResult, MigratorOptions } from './migrator-types.js'
import { OnlineRun } from './online/online-run.js'
import { rawStep } from './raw-steps.js'

/** Keeps a migration's own writes behind its schema calls, and from running after one has failed unseen. */
function supervisor({ connection }: Journal, watch: KeyWatch | undefined): Supervisor {
  return async (name, { access }) => {
    if (name !== connection.name) return
    if (ownStatement.getStore()) return watch?.stop()
    const queue = queues.getStore()!
    if (queue.isBusy) await hold(connection, () => setImmediate())
    queue.assertNoFailure()
    await watch?.beforeStatement(access === 'write')
  }
}

/** One migration going one way, for real or in a dry run. */
export class MigrationRun {
  readonly #task: MigrationTask
  readonly #home: Connection
  readonly #journal: Journal
  readonly #withinTransaction: boolean

  /** @param home The connection that holds the history. */
  constructor(task: MigrationTask, database: DatabaseManager, home: Connection, dryRun?: DryRun) {
    const { withinTransaction = true } = task.migration
    this.#task = task
    this.#home = home
    this.#journal = new Journal(database, connectionOf(task, database, home), dryRun)
    this.#journal.source = () => readFile(task.path, 'utf8')
    this.#withinTransaction = withinTransaction && this.#journal.connection.dialect.transactionalDdl
  }

  /** The steps taken so far. */
  get entries(): JournalEntry[] {
    return [...this.#journal.entries]
  }

  /** @param isPlain In a dry run, lists the plain steps of an online migration too. */
  async run(options: MigratorOptions, isPlain: boolean = false): Promise<MigrationResult> {
    const { name, direction, migration } = this.#task
    const { connection, dryRun, entries } = this.#journal
    const started = performance.now()
    const isOnline = asksForOnline(this.#task) && (await dialectOf(connection)).online !== undefined
    // A script has no process to fill a column in batches, or to go on after a failure.
    const online =
      isOnline && !dryRun?.isForScript ? new OnlineRun(this.#task, this.#journal, options) : undefined
    try {
      // The steps of an earlier run may have changed the answer, and the rest must follow them.
      const mayBeSkipped = direction === 'up' && !(await online?.isUnfinished())
      const skipped = mayBeSkipped && !(await this.#enter(() => migration.shouldRun()))
      if (!skipped) {
        options.onStart?.(name, direction)
        if (dryRun) await this.#pretend(dryRun, online, isPlain)
        else await (online?.perform() ?? this.#perform(options))
      }
      return {
        name,
        direction,
        connection: connection.name,
        skipped,
        withinTransaction: this.#withinTransaction && !online,
        ...(isOnline && { online: true }),
        duration: performance.now() - started,
        steps: [...entries].map(({ undo: _undo, change: _change, ...step }) => step),
      }
    } catch (cause) {
      if (online) throw onlineMigrationFailed(name, direction, cause, online.aftermath)
      throw migrationFailed(name, direction, cause, dryRun ? [] : [...entries])
    }
  }

  /** Runs the migration's own code, with `DB`, `Schema` and the models on its connection. */
  #enter<T>(code: () => T): T {
    const { database, connection } = this.#journal
    return journals.run(this.#journal, () => database.usingConnection(connection.name, code))
  }

  async #pretend(dryRun: DryRun, online: OnlineRun | undefined, isPlain: boolean): Promise<void> {
    const plain = () => this.#enter(() => pretend(this.#journal, dryRun, () => this.#task.work()))
    await (online?.preview(dryRun, plain, isPlain) ?? plain())
  }

  async #perform(options: MigratorOptions): Promise<void> {
    const journal = this.#journal
    const { connection, database } = journal
    const commitsWithHistory = connection === this.#home
    let restarts: Restarts | undefined
    const work = async (keysSuspended: boolean, tries: ShortTries | undefined) => {
      if (tries && this.#withinTransaction) restarts = new Restarts(connection, tries, journal.entries)
      journal.restarts = restarts
      const watch = keysSuspended ? new KeyWatch(journal, await dialectOf(connection)) : undefined
      await this.#enter(() =>
        supervisors.run(supervisor(journal, watch), () => withQueue(() => this.#task.work())),
      ).finally(() => watch?.stop())
      await watch?.assertNoNewOrphans()
      for (const check of journal.finalChecks) await check()
      if (commitsWithHistory) await this.#task.record(journal)
    }
    const stopListening = database.listen(({ connection: name, sql, error }) => {
      if (journals.getStore() === journal) restarts?.noteStatement()
      if (!error && journals.getStore() === journal && !ownStatement.getStore())
        this.#note(database.connection(name), sql)
    })
    try {
      await hold(connection, () =>
        withShortTries(connection, this.#task.name, options, (tries) =>
          restoringChecks(connection, () =>
            this.#withinTransaction
              ? atomically(connection, (suspended) => work(suspended, tries))
              : work(false, tries),
          ),
        ),
      )
    } finally {
      stopListening()
    }
    if (!commitsWithHistory) await this.#task.record(journal)
  }

  #note(connection: Connection, sql: string): void {
    const { access } = rawStatement(sql, [], connection.dialect)
    if (access !== 'write' && access !== 'schema') return
    const transactional = access === 'write' || connection.dialect.transactionalDdl
    this.#journal.record(connection, rawStep(sql, connection), transactional)
  }
}
