import type { Dialect } from '../dialect.js'
import { scanners } from '../placeholders.js'
import { backquoted } from '../quoting.js'
import { columnType, describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { mariadbGrammar, mysqlGrammar } from './grammar.js'
import { open } from './pool.js'
import { decoders } from './values.js'

export const mysql: Dialect = {
  name: 'mysql',
  grammar: mysqlGrammar,
  scanner: scanners.mysql,
  replication: {
    position: 'select @@global.gtid_executed as position',
    reached: 'select gtid_subset(?, @@global.gtid_executed) as reached',
  },
  quote: backquoted,
  begin: (isolation) => [
    ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
    'start transaction',
  ],
  open,
  columnType,
  describe,
  decode: (value, { kind }) => decoders[kind]?.(value as never) ?? value,
  diagnose,
}

export const mariadb: Dialect = {
  ...mysql,
  name: 'mariadb',
  grammar: mariadbGrammar,
  replication: {
    position: 'select @@gtid_binlog_pos as position',
    reached: 'select master_gtid_wait(?, 0) = 0 as reached',
  },
}
