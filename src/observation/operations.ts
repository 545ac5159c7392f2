import type { Request, Response } from 'express'
import type { Scope } from '../container/scope.js'

/** These hold users' data as it is. Whoever shows or exports any of it must take the secrets out. */
export type Operation =
  | RequestOperation
  | JobOperation
  | DispatchOperation
  | QueryOperation
  | CacheOperation
  | MailOperation

/** Known once the operation has ended. */
interface Outcome<Result = unknown> {
  result?: Result
  error?: unknown
}

/** It lasts until the response has left, or the client has. */
export interface RequestOperation extends Outcome {
  kind: 'request'
  scope: Scope
  req: Request
  res: Response
  /** The method on the wire. */
  method: string
  /** The path of its route as that was written. Middleware may lead it to another. */
  route(): string | undefined
}

/** One attempt at a job. */
export interface JobOperation extends Outcome {
  kind: 'job'
  container: Scope['container']
  driver: string
  job: QueuedJob
  attempt: number
}

export interface DispatchOperation extends Outcome<boolean> {
  kind: 'dispatch'
  driver: string
  jobs: readonly QueuedJob[]
}

interface QueuedJob {
  id: string
  name: string
  queue: string
  /** Its envelope, as JSON. */
  payload: string
}

/** It includes any wait for a connection. */
export interface QueryOperation extends Outcome<{
  rows: Record<string, unknown>[]
  /** For a joint read, the rows of each common table after the first. `rows` has the first's. */
  dependents?: Record<string, unknown>[][]
  affected: number
} | void> {
  kind: 'query'
  database: Database
  sql: string
  bindings: readonly unknown[]
  /** `control` opens or ends a transaction. */
  access: 'read' | 'primary' | 'write' | 'schema' | 'control'
}

/** One object stands for a connection in all of its queries. */
export interface Database {
  name: string
  config: { url?: string; host?: string; port?: number | string; database?: string; replicas?: unknown[] }
  engine: 'sqlite' | 'postgres' | 'mysql' | 'mariadb'
  /** Finds the engine's strings, quoted names and comments. */
  scanner: RegExp
}

export interface CacheOperation extends Outcome {
  kind: 'cache'
  method: string
  /** The key, or the tags. */
  keys: readonly unknown[]
  /** For a read. */
  isHit?: boolean
}

export interface MailOperation extends Outcome {
  kind: 'mail'
  driver: string
  recipients: readonly string[]
  message: { subject: string; text: string; html?: string; attachments: readonly { filename: string }[] }
}
