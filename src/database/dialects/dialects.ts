import type { DialectName } from './connection-config.js'
import type { Dialect } from './dialect.js'
import { mariadb, mysql } from './mysql/dialect.js'
import { postgres } from './postgres/dialect.js'
import { sqlite } from './sqlite/dialect.js'

export const dialects: Record<DialectName, Dialect> = { sqlite, postgres, mysql, mariadb }
