import type { Dialect } from '../dialect.js'
import { scanners } from '../placeholders.js'
import { doubleQuoted } from '../quoting.js'
import { columnType, describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { grammar } from './grammar.js'
import { open } from './pool.js'

export const postgres: Dialect = {
  name: 'postgres',
  grammar,
  scanner: scanners.postgres,
  replication: {
    position: 'select pg_current_wal_lsn()::text as position',
    reached: 'select pg_last_wal_replay_lsn() >= ?::pg_lsn as reached',
  },
  quote: doubleQuoted,
  begin: (isolation) => [isolation ? `begin isolation level ${isolation}` : 'begin'],
  open,
  columnType,
  describe,
  diagnose,
}
