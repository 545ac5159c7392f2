import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import { currentDatabase } from '../connection/current-database.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import type { Table } from '../dialects/schema/structure.js'
import { DryRun, type DryRunOptions } from '../schema/dry-run.js'
import { SchemaBuilder } from '../schema/schema-builder.js'
import { checksumOf } from './checksum.js'
import { History, type HistoryRow } from './history.js'
import { type Finding, MigrationCheck } from './migration-check.js'
import { compareNames, listMigrations, loadMigration, type MigrationFile } from './migration-files.js'
import { withMigrationLock } from './migration-lock.js'
import { MigrationRun } from './migration-run.js'
import { connectionOf, type MigrationTask } from './migration-task.js'
import type {
  MigrateOptions,
  MigrationResult,
  MigrationStatus,
  MigratorOptions,
  RollbackOptions,
} from './migrator-types.js'
import { type Purpose, recover } from './online/recovery.js'
import { unfinishedRuns } from './online/unfinished.js'
import { dropCreationsElsewhere, reversalOf, undoing } from './reversal.js'
import { rowsToUndo } from './rollback-selection.js'
import { TypeOrmMigration, type TypeOrmName } from './typeorm-migration.js'

function identityOf({ migration }: Pick<MigrationTask, 'migration'>): TypeOrmName | undefined {
  return migration instanceof TypeOrmMigration ? migration.identity : undefined
}

/** TypeORM goes by the timestamp in a class's name, whatever its file is called. */
function inOrder(tasks: MigrationTask[]): MigrationTask[] {
  const placeOf = (task: MigrationTask) => String(identityOf(task)?.timestamp ?? task.name)
  return tasks.toSorted((left, right) => compareNames(placeOf(left), placeOf(right)))
}

/** Runs and undoes an application's migrations. */
export class Migrator {
  readonly #database: DatabaseManager
  readonly #options: MigratorOptions
  readonly #home: Connection
  readonly #history: History

  constructor(options: MigratorOptions = {}, database: DatabaseManager = currentDatabase()) {
    this.#database = database
    this.#options = options
    this.#home = database.connection(options.connection)
    this.#history = new History(this.#home, database.config.migrations.table, () => this.files())
  }

  /** Runs the pending migrations, as one batch. */
  migrate({ step, pretend }: MigrateOptions = {}): Promise<MigrationResult[]> {
    return this.#withTasks('up', pretend, async () => {
      const tasks = await this.#pending(await this.#history.rows(), step)
      await this.#history.assertNotRunByTypeOrm(tasks.flatMap((task) => identityOf(task)?.name ?? []))
      return tasks
    })
  }

  async rollback(options: RollbackOptions = {}): Promise<MigrationResult[]> {
    const select = rowsToUndo(options)
    return this.#withTasks('down', options.pretend, async () =>
      this.#undoing(select(await this.#history.rows())),
    )
  }

  /** Undoes every migration. */
  reset({ pretend }: Pick<RollbackOptions, 'pretend'> = {}): Promise<MigrationResult[]> {
    return this.#withTasks('down', pretend, async () =>
      this.#undoing((await this.#history.rows()).toReversed()),
    )
  }

  /** Undoes every migration, or as many as the options say, and then migrates. */
  async refresh({ step, batches }: Pick<RollbackOptions, 'step' | 'batches'> = {}): Promise<
    MigrationResult[]
  > {
    const select = (step ?? batches) === undefined ? undefined : rowsToUndo({ step, batches })
    return this.#withTasks('up', false, async () => {
      const rows = await this.#history.rows()
      const undone = select?.(rows) ?? rows.toReversed()
      return [
        ...(await this.#undoing(undone)),
        ...(await this.#pending(rows.filter((row) => !undone.includes(row)))),
      ]
    })
  }

  /** Drops every table, view and function without running any `down`, and then migrates. */
  fresh({ step }: Pick<MigrateOptions, 'step'> = {}): Promise<MigrationResult[]> {
    return this.#withTasks('fresh', false, async () => {
      // A file that does not load is found before anything is dropped.
      const tasks = await this.#pending([], step)
      await dropCreationsElsewhere(await this.#history.rows(), this.#database)
      await new SchemaBuilder(this.#home).dropAllTables()
      return tasks
    })
  }

  async status(): Promise<MigrationStatus[]> {
    const rows = await this.#history.rows()
    const files = this.files()
    const statusOf = async ({ name, details }: HistoryRow) => {
      const file = files.find((each) => each.name === name)
      if (!file) return 'missing'
      // A file that no longer parses has been edited too.
      return details && details.checksum !== (await checksumOf(file.path).catch(() => '')) ? 'edited' : 'ran'
    }
    const statuses: MigrationStatus[] = []
    for (const row of rows) statuses.push({ name: row.name, status: await statusOf(row), batch: row.batch })
    for (const { name } of this.#without(rows)) statuses.push({ name, status: 'pending', batch: null })

    const unfinished = await unfinishedRuns(files, this.#database, this.#home)
    for (const each of statuses) {
      // A run that was killed after it had written the history has nothing left to do.
      const direction = each.status === 'pending' ? 'up' : 'down'
      if (unfinished.get(each.name) === direction) each.unfinished = direction
    }
    return statuses
  }

  /** @internal */
  files(): MigrationFile[] {
    const { root, config } = this.#database
    const paths = this.#options.paths?.map((path) => resolve(root, path))
    const missing = paths?.find((path) => !existsSync(path))
    if (missing)
      throw new EspalierError('E_UNKNOWN_MIGRATION', `There is no folder or file ${missing}. Check the path.`)
    return listMigrations(paths ?? config.migrations.directories)
  }

  /** @internal What the pending migrations would do to a running application. It changes nothing. */
  async check(): Promise<{ pending: number; findings: Finding[] }> {
    const tasks = await this.#pending(await this.#history.rows())
    const check = new MigrationCheck(this.#database)
    const dryRun = new DryRun()
    try {
      for (const task of tasks) {
        const run = new MigrationRun(task, this.#database, this.#home, dryRun)
        await run.run({}, true)
        await check.add(task, connectionOf(task, this.#database, this.#home), run.entries)
      }
    } finally {
      await dryRun.close()
    }
    return { pending: tasks.length, findings: check.findings }
  }

  /** @internal The steps that these files would take, one after another. */
  async pretend(files: MigrationFile[], options: DryRunOptions): Promise<MigrationResult[]> {
    return this.#pretend(await this.#running(files, () => 0), options)
  }

  /** @internal The tables that the migrations would make in an empty database, taking on trust those that they refer to. */
  async plannedTables(): Promise<Table[]> {
    const dryRun = new DryRun({ empty: true })
    try {
      const { catalog } = await dryRun.stage(this.#home)
      catalog.incomplete = true
      await this.#run(await this.#running(this.files(), () => 0), dryRun)
      const tables: Table[] = []
      for (const name of await catalog.tables()) tables.push((await catalog.table(name))!)
      return tables
    } finally {
      await dryRun.close()
    }
  }

  async #withTasks(
    purpose: Purpose,
    pretend: boolean | undefined,
    prepare: () => Promise<MigrationTask[]>,
  ): Promise<MigrationResult[]> {
    if (pretend) return this.#pretend(await prepare())
    return withMigrationLock(this.#home, this.#options, async () => {
      const tasks = await prepare()
      await this.#history.install()
      await recover(tasks, purpose, {
        database: this.#database,
        home: this.#home,
        history: this.#history,
        options: this.#options,
      })
      return this.#run(tasks)
    })
  }

  async #pretend(tasks: MigrationTask[], options?: DryRunOptions): Promise<MigrationResult[]> {
    const dryRun = new DryRun(options)
    return this.#run(tasks, dryRun).finally(() => dryRun.close())
  }

  async #run(tasks: MigrationTask[], dryRun?: DryRun): Promise<MigrationResult[]> {
    const runs = tasks.map((task) => new MigrationRun(task, this.#database, this.#home, dryRun))
    const results: MigrationResult[] = []
    for (const run of runs) {
      results.push(await run.run(this.#options))
      this.#options.onFinish?.(results.at(-1)!)
    }
    return results
  }

  #without(rows: HistoryRow[]): MigrationFile[] {
    const names = new Set(rows.map(({ name }) => name))
    return this.files().filter(({ name }) => !names.has(name))
  }

  #pending(rows: HistoryRow[], step = false): Promise<MigrationTask[]> {
    let batch = (rows.at(-1)?.batch ?? 0) + 1
    return this.#running(this.#without(rows), () => (step ? batch++ : batch))
  }

  async #running(files: MigrationFile[], nextBatch: () => number): Promise<MigrationTask[]> {
    const tasks: MigrationTask[] = []
    for (const file of files) {
      const [{ name }, migration, checksum] = [file, await loadMigration(file), await checksumOf(file.path)]
      tasks.push({
        name,
        direction: 'up',
        path: file.path,
        migration,
        work: () => migration.up(),
        record: (journal) =>
          this.#history.add(
            {
              name,
              batch: nextBatch(),
              details: { checksum, reversal: reversalOf(journal, this.#home.name) },
            },
            identityOf({ migration }),
          ),
      })
    }
    return inOrder(tasks)
  }

  async #undoing(rows: HistoryRow[]): Promise<MigrationTask[]> {
    const files = this.files()
    const tasks: MigrationTask[] = []
    for (const row of rows) {
      const { name } = row
      const file = files.find((each) => each.name === name)
      if (!file) {
        const problem = `${name} has run, but its file is missing. Restore it, or stop short of it with --step. Nothing was rolled back.`
        throw new EspalierError('E_UNKNOWN_MIGRATION', problem)
      }
      const migration = await loadMigration(file)
      const work = undoing(migration, row, this.#database, this.#home.name)
      tasks.push({
        name,
        direction: 'down',
        path: file.path,
        migration,
        work,
        record: () => this.#history.remove(row),
      })
    }
    return tasks
  }
}
