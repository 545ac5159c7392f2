import { Connection } from '../connection/connection.js'
import { DatabaseManager } from '../connection/database-manager.js'
import type { Row } from '../dialects/pool.js'
import { type QueryBuilder, queryOn } from './query-builder.js'

// The builder stands above connections, so it is from here that they get their way into it.

interface StartsQueries {
  /**
   * Starts a query on a table. The type argument describes a row.
   * @example
   * const posts = await DB.table('posts').where('status', 'live').get()
   */
  table<Result extends object = Row>(name: string, alias?: string): QueryBuilder<Result>
}

declare module '../connection/connection.js' {
  interface Connection extends StartsQueries {}
}

declare module '../connection/database-manager.js' {
  interface DatabaseManager extends StartsQueries {}
}

Connection.prototype.table = function (name, alias) {
  return queryOn(this, name, alias)
}

DatabaseManager.prototype.table = function (name, alias) {
  return queryOn(this.connection(), name, alias)
}
