import type { Step } from '../schema/journal.js'

export interface MigrationResult {
  name: string
  direction: 'up' | 'down'
  connection: string
  /** `shouldRun()` answered false. */
  skipped: boolean
  withinTransaction: boolean
  /** Present when the migration has `online = true`, on an engine that has online forms. */
  online?: true
  /** In milliseconds. */
  duration: number
  steps: Step[]
}

export interface MigrationStatus {
  name: string
  /** `edited` and `missing` have run, but their file has since changed or gone. */
  status: 'pending' | 'ran' | 'edited' | 'missing'
  batch: number | null
  /** Present when an online run, or its rollback, has begun and not ended: the direction that it was going. */
  unfinished?: MigrationResult['direction']
}

export interface MigratorOptions {
  /** The folders or files of the migrations. Default: `migrations.directory`. */
  paths?: string[]
  /** The connection that holds the history, and that a migration uses unless it names another. */
  connection?: string
  /** How long to wait for another process to finish migrating, in milliseconds. Default: ten minutes. */
  lockTimeout?: number
  /** How long a statement may wait for a table that other sessions hold, in milliseconds. Default: five minutes. */
  tableLockTimeout?: number
  onWait?(): void
  /** A statement has waited half a second for a table. Is called again every ten seconds. */
  onBlocked?(blockage: {
    name: string
    statement: string
    holders: string[]
    waited: number
    timeout: number
  }): void
  /** An online step has filled this share of a table's rows, from 0 to 1. */
  onProgress?(progress: { name: string; step: string; share: number }): void
  onStart?(name: string, direction: MigrationResult['direction']): void
  onFinish?(result: MigrationResult): void
}

export interface MigrateOptions {
  /** Gives each migration a batch of its own. */
  step?: boolean
  /** Writes nothing, and reports the steps that would be taken. */
  pretend?: boolean
}

/** With none of the counts, the last batch is undone. */
export interface RollbackOptions {
  /** How many migrations to undo. */
  step?: number
  /** How many batches to undo. */
  batches?: number
  /** The number of the one batch to undo. */
  batch?: number
  pretend?: boolean
}
