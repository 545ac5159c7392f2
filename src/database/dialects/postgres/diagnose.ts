import type { DatabaseError } from 'pg'
import { type Failure, isNetworkError, namesIn, writtenTable } from '../failure.js'
import type { Session, Statement } from '../pool.js'
import { isReadTimeout } from './abandon.js'
import { constraintColumns } from './constraint-columns.js'
import type { PostgresSession } from './session.js'

const CHECK_VIOLATION = '23514'

const KINDS: Record<string, Failure['kind']> = {
  '23505': 'unique',
  '23503': 'foreignKey',
  '23001': 'foreignKey',
  '23502': 'notNull',
  [CHECK_VIOLATION]: 'check',
  // An exclusion constraint.
  '23P01': 'check',
  '40P01': 'deadlock',
  '40001': 'deadlock',
  '55P03': 'busy',
  '25006': 'readOnly',
}

function isDisconnection(error: DatabaseError): boolean {
  if (isNetworkError(error) || /^(08(?!P01)|57P0)/.test(error.code ?? '')) return true
  return !error.code && /terminated|not queryable|already released/i.test(error.message)
}

/** Row-level security, and a lack of rights to a column, leave out the detail that names a key. */
function reportedColumns(
  kind: Failure['kind'],
  { code, column, message, detail = '' }: DatabaseError,
): string[] | undefined {
  if (column) return [column]
  // A check's detail lists the row's values. A refused delete's names the parent's key, where the other engines report the child's.
  if (code === CHECK_VIOLATION || (kind === 'foreignKey' && !message.startsWith('insert or update')))
    return undefined
  const key = /\((.+?)\)=\(/.exec(detail)?.[1]
  return key ? namesIn(key) : undefined
}

export async function diagnose(thrown: unknown, { sql }: Statement, session: Session): Promise<Failure> {
  const error = thrown as DatabaseError
  if (isReadTimeout(error)) return { kind: 'abandoned', endsTransaction: true }
  if (isDisconnection(error)) return { kind: 'disconnected', endsTransaction: true }

  const { table, constraint, column } = error
  const kind = KINDS[error.code ?? ''] ?? 'other'
  // A row that fits no partition has a check's code, and no constraint.
  if (!constraint || kind === 'other')
    return { kind: kind === 'check' ? 'other' : kind, table, columns: column ? [column] : [] }
  const columns =
    reportedColumns(kind, error) ?? (await constraintColumns(error, sql, session as PostgresSession))
  return { kind, table: table ?? writtenTable(sql), constraint, columns }
}
