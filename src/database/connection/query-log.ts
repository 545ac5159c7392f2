import type { DataSource, Logger } from 'typeorm'
import type * as Loggers from 'typeorm/logger/LoggerFactory.js'
import type { ConnectionConfig } from '../dialects/connection-config.js'
import type { Statement } from '../dialects/pool.js'
import { loadTypeOrm } from '../dialects/typeorm.js'

/** Tells TypeORM's logger of a connection's statements, in the way that its own runners do. */
export class QueryLog {
  /** Once the application has it, its logger and its settings may change at any time. */
  dataSource: DataSource | undefined
  readonly #config: ConnectionConfig
  #configured: Logger | undefined

  constructor(config: ConnectionConfig) {
    this.#config = config
  }

  static isWanted({ logging, logger, maxQueryExecutionTime }: ConnectionConfig): boolean {
    return Boolean(logging || logger || maxQueryExecutionTime)
  }

  get logger(): Logger {
    return this.dataSource?.logger ?? (this.#configured ??= this.#create())
  }

  starting({ sql, bindings }: Statement): void {
    unfailing(() => this.logger.logQuery(sql, [...bindings]))
  }

  finished({ sql, bindings }: Statement, duration: number, error: unknown): void {
    const { maxQueryExecutionTime } = this.dataSource?.options ?? this.#config
    if (error) unfailing(() => this.logger.logQueryError(error as Error, sql, [...bindings]))
    if (maxQueryExecutionTime && duration > maxQueryExecutionTime) {
      unfailing(() => this.logger.logQuerySlow(duration, sql, [...bindings]))
    }
  }

  #create(): Logger {
    const { LoggerFactory } = loadTypeOrm<typeof Loggers>('typeorm/logger/LoggerFactory.js')
    return new LoggerFactory().create(this.#config.logger, this.#config.logging)
  }
}

/** A logger's fault must not pass for the statement's. */
function unfailing(write: () => unknown): void {
  try {
    write()
  } catch (thrown) {
    process.emitWarning(thrown as Error)
  }
}
