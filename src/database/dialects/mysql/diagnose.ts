import type { QueryError } from 'mysql2'
import { type Failure, isNetworkError, namesIn, writtenTable } from '../failure.js'
import type { Session, Statement } from '../pool.js'
import { failedCheck, isCheckViolation } from './check-columns.js'
import { withBackquotes } from './literals.js'

const KINDS: Record<number, Failure['kind']> = {
  1062: 'unique',
  1242: 'manyRows',
  1451: 'foreignKey',
  1452: 'foreignKey',
  1048: 'notNull',
  1364: 'notNull',
  1213: 'deadlock',
  1020: 'deadlock',
  1205: 'busy',
  1792: 'readOnly',
  1836: 'readOnly',
  1153: 'tooLarge',
  1461: 'tooManyStatements',
  1053: 'disconnected',
  1927: 'disconnected',
}

const OPTION_PREVENTS_STATEMENT = 1290

const INDEX_COLUMNS = `
  select column_name as name from information_schema.statistics
  where table_schema = database() and table_name = ? and index_name = ? order by seq_in_index`

function kindOf(error: QueryError): Failure['kind'] {
  const kind = KINDS[error.errno ?? 0] ?? 'other'
  if (kind !== 'tooLarge' && (error.fatal || isNetworkError(error))) return 'disconnected'
  // Other options prevent statements too, such as secure_file_priv.
  return error.errno === OPTION_PREVENTS_STATEMENT && /read.only/.test(error.message) ? 'readOnly' : kind
}

export async function diagnose(thrown: unknown, { sql }: Statement, session: Session): Promise<Failure> {
  const error = thrown as QueryError
  const kind = kindOf(error)
  const table = writtenTable(sql)

  if (isCheckViolation(error)) return failedCheck(error, table, session)
  if (kind === 'unique') {
    const constraint = /for key '(?:[^']*\.)?([^']+)'$/.exec(error.message)?.[1]
    const { rows } = await session.execute({ sql: INDEX_COLUMNS, bindings: [table ?? '', constraint ?? ''] })
    return { kind, table, constraint, columns: rows.map((row) => row.name as string) }
  }
  if (kind === 'foreignKey') {
    const [, child, constraint, key] =
      /\.`(.+?)`, CONSTRAINT `(.+?)` FOREIGN KEY \((.+?)\)/.exec(withBackquotes(error.message)) ?? []
    return { kind, table: child ?? table, constraint, columns: key ? namesIn(key) : [] }
  }
  if (kind === 'notNull') return { kind, table, columns: /'(.+?)' /.exec(error.message)?.slice(1) }
  return { kind, endsTransaction: kind === 'deadlock' || kind === 'disconnected' || kind === 'tooLarge' }
}
