import { createHash } from 'node:crypto'
import type { Catalog, Session } from './inspector.js'
import type { Change } from './structure.js'

/** Statements that are tried together until they have their locks: in one transaction, where the engine allows. */
export interface Statements {
  sql: string[]
  /** A query. The statements are left out unless it gives a row. */
  onlyIf?: string
  /** One statement that holds no write up while it waits, and that cannot simply be tried again. */
  concurrent?: boolean
  /** The rows are known to satisfy the foreign key that it adds. */
  uncheckedKeys?: boolean
}

/** Walks through a table's rows. */
export interface Cursor {
  /** Treats about this many rows, inside a transaction that may yet be rolled back. */
  batch(rows: number): Promise<void>
  /** Moves past the last batch, and gives the share of the table that is done: 1 only at its end. */
  advance(): Promise<number>
}

export interface Batches {
  /** The statement of one batch, for a preview. */
  example: string
  open(session: Session): Promise<Cursor>
}

/** Work that depends on what the database holds by then. */
export interface Action {
  description: string
  run(session: Session): Promise<void>
}

/** Looks at the rows, as the plain form of these changes does. */
export interface RowCheck {
  check: Change[]
}

/** Brief operations that no write may come between. */
export interface Exclusive {
  lock: string
  operations: (Statements | Action)[]
  unlock: string
}

export type Operation = Statements | Batches | Action | RowCheck | Exclusive

/**
 * The non-blocking form of a change. It takes effect at `commit`. If it stops before that, `clear` removes every
 * trace; after it, `finish` must still run. Those two are stored, and may be run any number of times.
 */
export interface OnlineStep {
  prepare: Operation[]
  commit: string[]
  /** The commit does the step's whole work, such as building an index, and needs its lock again at the end. */
  isCommitSlow?: boolean
  finish: Statements[]
  clear: Statements[]
  /** The form to take if the engine answers that this one would block. */
  otherwise?(): Promise<OnlineStep | Refusal>
}

export interface Refusal {
  /** Why there is no such form, and what to write instead. */
  refusal: string
}

export interface OnlineContext {
  /** The tables as they are before the change. In a preview, the session may not know of them yet. */
  catalog: Catalog
  session: Session
}

/** An engine's non-blocking forms of changes. */
export interface OnlineForms {
  /** @param changes One change; or changes of columns, between the dropping and adding of their foreign keys. */
  step(changes: Change[], context: OnlineContext): Promise<OnlineStep | Refusal>
  /** What the plain form does while it holds writes off, if that takes longer on a larger table. */
  blockingWork(change: Change, context: OnlineContext): Promise<string | undefined>
  /** The statements that put a session into the state that the steps expect, and back. */
  readonly session: [before: string[], after: string[]]
  /** Whether the engine's error says that a statement cannot run without blocking. */
  wouldBlock?(cause: unknown): boolean
  /** Present where `commit` cannot share a transaction with its record: text that differs once it has run. */
  witness?(change: Change, session: Session): Promise<string>
}

export function stepOf(parts: Partial<OnlineStep>): OnlineStep {
  return { prepare: [], commit: [], finish: [], clear: [], ...parts }
}

/** The name of something that exists only while a step runs. */
export function temporaryName(role: string, ...owner: string[]): string {
  return `espalier_${role}_${createHash('sha256').update(owner.join('\0')).digest('hex').slice(0, 12)}`
}
