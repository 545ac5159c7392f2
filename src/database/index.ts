import './query/table.js'

export { collect, Collection } from '../support/collection.js'
export { EspalierError } from '../support/espalier-error.js'
export type { Connection } from './connection/connection.js'
export type { DatabaseConfig } from './connection/database-config.js'
export { DatabaseManager } from './connection/database-manager.js'
export { DB } from './connection/db.js'
export {
  ConstraintError,
  ForeignKeyConstraintError,
  NotNullConstraintError,
  QueryError,
  UniqueConstraintError,
} from './connection/errors.js'
export type { QueryEvent } from './connection/executor.js'
export type { ConnectionConfig } from './dialects/connection-config.js'
export type { Expression } from './dialects/expression.js'
export { CursorPaginator, Paginator, SimplePaginator } from './query/paginator.js'
export type { QueryBuilder } from './query/query-builder.js'
export * from './migrations/index.js'
export * from './schema/index.js'
