import type { DataSource } from 'typeorm'
import type { Result, Statement } from '../pool.js'

/** A package that opens SQLite. */
export interface SqliteClient {
  /** Initialized. */
  dataSource: DataSource
  execute(statement: Statement): Result | Promise<Result>
}
