import type { Dialect } from '../dialect.js'
import { backquoted } from '../quoting.js'
import { coordination } from './coordination.js'
import { columnType, describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { mariadbGrammar, mysqlGrammar } from './grammar.js'
import { namespaces } from './namespaces.js'
import { open } from './pool.js'
import type { PreparedStatements } from './prepared-statements.js'
import { scanner } from './scanner.js'
import { decodeForEntity, decoders } from './values.js'

const FLAVOURS = {
  mysql: {
    grammar: mysqlGrammar,
    replication: {
      position: `select if(@@gtid_mode = 'ON', @@global.gtid_executed, '') as position`,
      reached: 'select gtid_subset(?, @@global.gtid_executed) as reached',
    },
  },
  mariadb: {
    grammar: mariadbGrammar,
    replication: {
      position: 'select @@gtid_binlog_pos as position',
      reached: 'select master_gtid_wait(?, 0) = 0 as reached',
    },
  },
}

/** The dialect of one connection. A `mysql://` address may lead to either server, so it follows the one it meets. */
export function mysqlDialect(name: keyof typeof FLAVOURS): Dialect {
  const kept: PreparedStatements[] = []
  const dialect: Dialect = {
    name,
    ...FLAVOURS[name],
    scanner,
    coordination,
    transactionalDdl: false,
    readOnlyProbe: `show variables where value <> 'OFF'
      and variable_name in ('read_only', 'innodb_read_only', 'transaction_read_only', 'tx_read_only')`,
    namespaces,
    quote: backquoted,
    begin: (isolation) => [
      ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
      'start transaction',
    ],
    async open(config) {
      const pool = await open(config)
      Object.assign(dialect, FLAVOURS[pool.isMariaDb ? 'mariadb' : 'mysql'])
      kept.push(pool.statements)
      return pool
    },
    columnType,
    describe,
    forgetStatements() {
      for (const statements of kept) statements.forget()
    },
    decode: (value, { kind }) => decoders[kind]?.(value as never) ?? value,
    decodeForEntity,
    diagnose,
    async loadSchema() {
      const { MysqlSchema } = await import('./schema/schema-dialect.js')
      return new MysqlSchema(name === 'mysql' ? 'MySQL' : 'MariaDB')
    },
    async loadSnapshots() {
      const { mysqlSnapshots } = await import('./snapshots.js')
      return mysqlSnapshots
    },
  }
  return dialect
}
