import './orm/data-source.js'
import './query/table.js'

export { collect, Collection } from '../support/collection.js'
export { EspalierError } from '../support/espalier-error.js'
export type { Connection } from './connection/connection.js'
export type { DatabaseConfig } from './connection/database-config.js'
export { DatabaseManager } from './connection/database-manager.js'
export { DB } from './connection/db.js'
export {
  CheckConstraintError,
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
export type { CastValue, TableColumns, TableTypes } from './query/table-types.js'
export * from './migrations/index.js'
export * from './schema/index.js'
export type { Cast } from './orm/casts/casts.js'
export { ModelNotFoundError } from './orm/errors.js'
export { Factory } from './orm/factory/factory.js'
export { Model, type Observer } from './orm/model.js'
export { Column } from './orm/model/column.js'
export type { Attributes } from './orm/model/model-types.js'
export type { ModelCollection } from './orm/query/model-collection.js'
export type { Query } from './orm/query/model-query.js'
export type { Loaded } from './orm/query/relation-types.js'
export type { BelongsTo } from './orm/relations/belongs-to.js'
export type { BelongsToMany } from './orm/relations/belongs-to-many.js'
export type { HasMany, HasManyThrough, HasOne, HasOneThrough } from './orm/relations/has-one-or-many.js'
export type { MorphTo } from './orm/relations/morph-to.js'
export { Seeder } from './orm/seeder.js'
export { Tenant } from './orm/tenants/tenant.js'
