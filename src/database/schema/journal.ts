import { AsyncLocalStorage } from 'node:async_hooks'
import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import type { Change } from '../dialects/schema/structure.js'
import type { DryRun } from './dry-run.js'

export interface Step {
  connection: string
  description: string
  /** With any bindings written in. */
  statements: string[]
  destroysData: boolean
  /** What the step does that its author may not expect. */
  note?: string
}

export interface JournalEntry extends Step {
  /** Missing for a step that is not one of the schema builder's. */
  change?: Change
  /** Missing when the step cannot be undone. */
  undo?: Change[]
}

/** What one migration has done so far, and where. */
export class Journal {
  readonly entries = new Set<JournalEntry>()
  /** The migration has switched foreign keys off, and answers for its own rows. */
  waivedForeignKeys = false
  /** These run when the migration's own code has ended, and fail it by throwing. */
  readonly finalChecks: (() => Promise<void>)[] = []
  /** Present while the migration's transaction can give its locks back between tries. */
  restarts?: { perform(call: () => Promise<void>): Promise<void> }
  /** Gives the text of the migration's file. */
  source: () => Promise<string> = async () => ''

  constructor(
    readonly database: DatabaseManager,
    readonly connection: Connection,
    readonly dryRun?: DryRun,
  ) {}

  /** @param transactional Whether a rollback takes the step back. */
  record(connection: Connection, entry: Omit<JournalEntry, 'connection'>, transactional: boolean): void {
    const recorded = { ...entry, connection: connection.name }
    this.entries.add(recorded)
    if (transactional && !this.dryRun) connection.afterRollback(() => this.entries.delete(recorded))
  }
}

export const journals: AsyncLocalStorage<Journal> = new AsyncLocalStorage()
