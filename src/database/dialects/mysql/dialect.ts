import { exactInteger } from '../column-type.js'
import { type Dialect, quoteWith } from '../dialect.js'
import { scanners } from '../placeholders.js'
import { describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { mariadbGrammar, mysqlGrammar } from './grammar.js'
import { open } from './pool.js'

export const mysql: Dialect = {
  name: 'mysql',
  grammar: mysqlGrammar,
  scanner: scanners.mysql,
  replication: {
    position: 'select @@global.gtid_executed as position',
    reached: 'select gtid_subset(?, @@global.gtid_executed) as reached',
  },
  quote: quoteWith('`'),
  begin: (isolation) => [
    ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
    'start transaction',
  ],
  open,
  describe,
  decode(value, { kind }): unknown {
    if (kind === 'integer') return exactInteger(value as string)
    return kind === 'json' ? JSON.parse(value as string) : kind === 'boolean' ? Boolean(value) : value
  },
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
