import { readFile } from 'node:fs/promises'
import { setImmediate } from 'node:timers/promises'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import { type Supervisor, supervisors } from '../connection/interception.js'
import { rawStatement } from '../connection/raw-statement.js'
import { queues, withQueue } from '../schema/call-queue.js'
import { restoringChecks } from '../schema/foreign-key-checks.js'
import { Journal, journals } from '../schema/journal.js'
import type { DryRun } from '../schema/dry-run.js'
import { atomically, hold } from '../schema/sessions.js'
import { dialectOf, ownStatement } from '../schema/stage.js'
import { pretend } from './pretend.js'
import { KeyWatch } from './key-watch.js'
import { migrationFailed } from './migration-error.js'
import type { Migration } from './migration.js'
import type { MigrationResult } from './migrator-types.js'
import { rawStep } from './raw-steps.js'

export interface MigrationTask {
  name: string
  direction: MigrationResult['direction']
  path: string
  migration: Migration
  work(): Awaitable<unknown>
  /** Writes the outcome to the history. */
  record(journal: Journal): Promise<void>
}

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
    const { connection, $connection, withinTransaction = true } = task.migration
    this.#task = task
    this.#home = home
    this.#journal = new Journal(database, database.connection(connection ?? $connection ?? home.name), dryRun)
    this.#journal.source = () => readFile(task.path, 'utf8')
    this.#withinTransaction = withinTransaction && this.#journal.connection.dialect.transactionalDdl
  }

  /** @param onStart Is called unless the migration is skipped. */
  async run(onStart?: () => void): Promise<MigrationResult> {
    const { name, direction, migration } = this.#task
    const { connection, dryRun, entries } = this.#journal
    const started = performance.now()
    try {
      const skipped = direction === 'up' && !(await this.#enter(() => migration.shouldRun()))
      if (!skipped) {
        onStart?.()
        await (dryRun
          ? this.#enter(() => pretend(this.#journal, dryRun, () => this.#task.work()))
          : this.#perform())
      }
      return {
        name,
        direction,
        connection: connection.name,
        skipped,
        withinTransaction: this.#withinTransaction,
        duration: performance.now() - started,
        steps: [...entries].map(({ undo: _undo, ...step }) => step),
      }
    } catch (cause) {
      throw migrationFailed(name, direction, cause, dryRun ? [] : [...entries])
    }
  }

  /** Runs the migration's own code, with `DB`, `Schema` and the models on its connection. */
  #enter<T>(code: () => T): T {
    const { database, connection } = this.#journal
    return journals.run(this.#journal, () => database.usingConnection(connection.name, code))
  }

  async #perform(): Promise<void> {
    const journal = this.#journal
    const { connection, database } = journal
    const commitsWithHistory = connection === this.#home
    const work = async (keysSuspended: boolean) => {
      const watch = keysSuspended ? new KeyWatch(journal, await dialectOf(connection)) : undefined
      await this.#enter(() =>
        supervisors.run(supervisor(journal, watch), () => withQueue(() => this.#task.work())),
      ).finally(() => watch?.stop())
      await watch?.assertNoNewOrphans()
      for (const check of journal.finalChecks) await check()
      if (commitsWithHistory) await this.#task.record(journal)
    }
    const stopListening = database.listen(({ connection: name, sql, error }) => {
      if (!error && journals.getStore() === journal && !ownStatement.getStore())
        this.#note(database.connection(name), sql)
    })
    try {
      await hold(connection, () =>
        restoringChecks(connection, () =>
          this.#withinTransaction ? atomically(connection, work) : work(false),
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
