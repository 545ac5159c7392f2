import type { DatabaseError } from 'pg'
import { type Failure, isNetworkError, namesIn } from '../failure.js'
import type { Session, Statement } from '../pool.js'
import { isReadTimeout } from './abandon.js'

const KINDS: Record<string, Failure['kind']> = {
  '23505': 'unique',
  '23503': 'foreignKey',
  '23001': 'foreignKey',
  '23502': 'notNull',
  '40P01': 'deadlock',
  '40001': 'deadlock',
  '55P03': 'busy',
  '25006': 'readOnly',
}

const KEY_COLUMNS = `
  select attname from pg_constraint join pg_attribute on attrelid = conrelid and attnum = any(conkey)
  where conname = ? and conrelid = to_regclass(quote_ident(?) || '.' || quote_ident(?))
  order by array_position(conkey, attnum)`

function isDisconnection(error: DatabaseError): boolean {
  if (isNetworkError(error) || /^(08(?!P01)|57P0)/.test(error.code ?? '')) return true
  return !error.code && /terminated|not queryable|already released/i.test(error.message)
}

/** A refused delete reports the parent's key, where the other engines report the child's columns. */
async function referringColumns({ constraint, schema, table }: DatabaseError, session: Session) {
  try {
    const { rows } = await session.execute({ sql: KEY_COLUMNS, bindings: [constraint, schema, table] })
    return rows.map((row) => row.attname as string)
  } catch {
    // A failed transaction answers nothing more, which leaves the conventional name to go by.
    const column = /^_(.+)_(foreign|fkey)$/.exec(constraint?.slice(table?.length) ?? '')?.[1]
    return column ? [column] : []
  }
}

export async function diagnose(thrown: unknown, _: Statement, session: Session): Promise<Failure> {
  const error = thrown as DatabaseError
  if (isReadTimeout(error)) return { kind: 'abandoned', endsTransaction: true }
  if (isDisconnection(error)) return { kind: 'disconnected', endsTransaction: true }

  const { table, constraint, column, detail = '' } = error
  const kind = KINDS[error.code ?? ''] ?? 'other'
  if (kind === 'foreignKey' && error.message.startsWith('update or delete')) {
    return { kind, table, constraint, columns: await referringColumns(error, session) }
  }
  const key = /\((.+?)\)=\(/.exec(detail)?.[1]
  return { kind, table, constraint, columns: column ? [column] : key ? namesIn(key) : [] }
}
