import type { ConnectionConfig } from '../connection-config.js'
import { MysqlSchema } from './mysql/dialect.js'
import { PostgresSchema } from './postgres/dialect.js'
import type { SchemaDialect } from './schema-dialect.js'
import { SqliteSchema } from './sqlite/dialect.js'

export const schemaDialects: Record<ConnectionConfig['dialect'], SchemaDialect> = {
  sqlite: new SqliteSchema(),
  postgres: new PostgresSchema(),
  mysql: new MysqlSchema('MySQL'),
  mariadb: new MysqlSchema('MariaDB'),
}
