import type { DialectName } from '../connection-config.js'
import { mysqlSnapshots } from './mysql.js'
import { postgresSnapshots } from './postgres.js'
import type { SnapshotDialect } from './snapshot-dialect.js'
import { sqliteSnapshots } from './sqlite.js'

export const snapshotDialects: Record<DialectName, SnapshotDialect> = {
  sqlite: sqliteSnapshots,
  postgres: postgresSnapshots,
  mysql: mysqlSnapshots,
  mariadb: mysqlSnapshots,
}
