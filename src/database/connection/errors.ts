import { type ErrorCode, EspalierError, messageOf } from '../../support/espalier-error.js'
import type { Failure } from '../dialects/failure.js'
import { NO_PLACE_IN_JSON } from '../dialects/grammar.js'

interface FailedStatement {
  sql: string
  cause: unknown
  failure: Failure
}

/** The database refused a statement. `cause` is the client package's error. */
export class QueryError extends EspalierError {
  readonly sql: string
  /** @internal */
  readonly failure: Failure

  /** @internal */
  constructor(code: ErrorCode, problem: string, { sql, cause, failure }: FailedStatement, status?: number) {
    super(code, `${problem}\nStatement: ${sql.length > 500 ? `${sql.slice(0, 500)}…` : sql}`, {
      cause,
      status,
    })
    this.sql = sql
    this.failure = failure
  }
}

/** A write broke a rule of its table. For a foreign key, the table and columns are those that hold the key. */
export class ConstraintError extends QueryError {
  readonly table: string | undefined = this.failure.table
  readonly columns: string[] = this.failure.columns ?? []
  /** The constraint's name, where the engine gives one. */
  readonly constraint: string | undefined = this.failure.constraint
}

export class UniqueConstraintError extends ConstraintError {}
export class ForeignKeyConstraintError extends ConstraintError {}
export class NotNullConstraintError extends ConstraintError {}
export class CheckConstraintError extends ConstraintError {}

export function queryError(statement: FailedStatement): QueryError {
  const { kind, table = 'The table', columns, constraint } = statement.failure
  const subject = `${table} (${columns?.join(', ') || (constraint ?? 'a key')})`
  const reason = messageOf(statement.cause)

  if (kind === 'other' && new RegExp(`['"]${NO_PLACE_IN_JSON}\\.?['"]$`).test(reason)) {
    const problem =
      'A JSON path leads through a value of another kind, or past the end of a list. Set the value that holds it instead.'
    return new QueryError('E_INVALID_VALUE', problem, statement)
  }
  switch (kind) {
    case 'unique': {
      const problem = `${subject} must be unique, and another row has this value. Use another, or upsert().`
      return new UniqueConstraintError('E_UNIQUE_VIOLATION', problem, statement)
    }
    case 'foreignKey': {
      const problem = `${subject} would refer to a row that does not exist. Create parents first, and delete them last.`
      return new ForeignKeyConstraintError('E_FOREIGN_KEY_VIOLATION', problem, statement)
    }
    case 'notNull': {
      const problem = `${subject} cannot be null. Give it a value, or make the column nullable.`
      return new NotNullConstraintError('E_NOT_NULL_VIOLATION', problem, statement)
    }
    case 'check': {
      const problem = `A row of ${statement.failure.table ?? 'the table'} would break a rule (${reason}). Correct the value, or change the constraint.`
      return new CheckConstraintError('E_CHECK_VIOLATION', problem, statement)
    }
    case 'deadlock': {
      const problem = `The transaction lost to another (${reason}). Retry with DB.transaction(work, { attempts: 3 }).`
      return new QueryError('E_DEADLOCK', problem, statement, 503)
    }
    case 'busy':
      return new QueryError(
        'E_LOCK_TIMEOUT',
        `Another connection holds a lock (${reason}). Try again.`,
        statement,
        503,
      )
    case 'disconnected': {
      const problem = `The connection was lost (${reason}). A write may or may not have been made; check before repeating it.`
      return new QueryError('E_DATABASE_UNAVAILABLE', problem, statement, 503)
    }
    case 'readOnly': {
      const problem =
        `The database takes no writes (${reason}), so this one was not made. ` +
        'If a failover is under way, try again. Otherwise point the connection at the primary, outside any read-only transaction.'
      return new QueryError('E_DATABASE_READ_ONLY', problem, statement, 503)
    }
    case 'abandoned': {
      const problem = `No answer came within query_timeout (${reason}). A write may or may not have been made; check before repeating it.`
      return new QueryError('E_QUERY_FAILED', problem, statement)
    }
    case 'tooLarge':
      return new QueryError(
        'E_QUERY_FAILED',
        `${reason}. Send less at a time, or raise that setting.`,
        statement,
      )
    case 'tooManyStatements':
      return new QueryError('E_QUERY_FAILED', `${reason}. Try again, or raise that setting.`, statement, 503)
    default:
      return new QueryError('E_QUERY_FAILED', reason, statement)
  }
}

export function failureOf(error: unknown): Failure | undefined {
  return error instanceof QueryError ? error.failure : undefined
}

/** Whether an insert met a row with its unique key. One that claims the row fails in its own way. */
export function isDuplicate(error: unknown): boolean {
  const kind = failureOf(error)?.kind
  return kind === 'unique' || kind === 'manyRows'
}
