import type { DataSource, QueryResult, QueryRunner } from 'typeorm'
import type { Dialect } from '../dialects/dialect.js'
import { driverError, type Result, type Row, type Session } from '../dialects/pool.js'
import { loadTypeOrm } from '../dialects/typeorm.js'
import { QueryError } from './errors.js'
import { accessOf, type Request } from './raw-statement.js'

/** What TypeORM's runners take as the values of a statement. */
export type Parameters = unknown[] | Record<string, unknown> | undefined

const doNothing = () => undefined
const NO_LOGGER = { logQuery: doNothing, logQueryError: doNothing, logQuerySlow: doNothing }
const NO_BROADCASTER = { broadcast: doNothing, broadcastAfterQueryEvent: doNothing }

/** A session's own runner, which neither logs nor calls subscribers: those are told once, on the way to it. */
export function quietRunner({ runner }: Session): QueryRunner {
  const { driver } = runner.dataSource
  return Object.assign(Object.create(runner) as QueryRunner, {
    broadcaster: NO_BROADCASTER,
    driver: Object.assign(Object.create(driver) as object, { dataSource: { logger: NO_LOGGER } }),
  })
}

/** A statement of TypeORM's as a request like any other. Its driver still sends it, and shapes its result. */
export function runnerRequest<T>(
  { driver }: DataSource,
  dialect: Dialect,
  [sql, given]: [string, Parameters],
  send: (runner: QueryRunner, parameters: unknown[] | undefined) => Promise<T>,
): Request {
  const parameters = Array.isArray(given) && dialect.encode ? given.map(dialect.encode) : given
  return {
    sql,
    bindings: Array.isArray(parameters) ? parameters : Object.values(parameters ?? {}),
    access: accessOf(sql, dialect),
    isNumbered: driver.createParameter('', 0) !== '?',
    async send(session): Promise<Sent<T>> {
      try {
        return { rows: [], affected: 0, outcome: await send(quietRunner(session), parameters as unknown[]) }
      } catch (error) {
        session.noteFailure?.(driverError(error))
        throw driverError(error)
      }
    },
  }
}

/** A request's result. It has no outcome when a dry run answered in the database's place. */
export interface Sent<T> extends Result {
  outcome?: T
}

export function queryResult({ outcome, rows, affected }: Sent<QueryResult<Row>>): QueryResult<Row> {
  return outcome ?? Object.assign(new (loadTypeOrm().QueryResult)(), { raw: rows, records: rows, affected })
}

/** The error that code written for TypeORM expects of a refused statement. Ours is its cause. */
export function asTypeOrmError(error: unknown, parameters?: Parameters): unknown {
  if (!(error instanceof QueryError)) return error
  const failed = new (loadTypeOrm().QueryFailedError)(
    error.sql,
    parameters as unknown[],
    error.cause as Error,
  )
  return Object.defineProperty(failed, 'cause', { value: error, configurable: true, writable: true })
}
