import type { DialectName } from './connection-config.js'
import type { Dialect } from './dialect.js'
import { mysqlDialect } from './mysql/dialect.js'
import { postgres } from './postgres/dialect.js'
import { sqlite } from './sqlite/dialect.js'

/** Each gives the dialect of a new connection. */
export const dialects: Record<DialectName, () => Dialect> = {
  sqlite: () => sqlite,
  postgres: () => postgres,
  mysql: () => mysqlDialect('mysql'),
  mariadb: () => mysqlDialect('mariadb'),
}
