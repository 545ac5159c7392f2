import type { Dialect } from '../dialect.js'
import { doubleQuoted } from '../quoting.js'
import { coordination } from './coordination.js'
import { columnType, describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { grammar } from './grammar.js'
import { jointReads } from './joint-reads.js'
import { namespaces } from './namespaces.js'
import { open } from './pool.js'
import { scanner } from './scanner.js'
import { forgetStatements } from './session.js'
import { decodeForEntity, decodeList, toParameter } from './values.js'

export const postgres: Dialect = {
  name: 'postgres',
  grammar,
  scanner,
  coordination,
  transactionalDdl: true,
  replication: {
    position: 'select pg_current_wal_lsn()::text as position',
    reached: 'select pg_last_wal_replay_lsn() >= ?::pg_lsn as reached',
  },
  readOnlyProbe: `select 1 where current_setting('transaction_read_only')::boolean`,
  namespaces,
  jointReads,
  quote: doubleQuoted,
  begin: (isolation) => [isolation ? `begin isolation level ${isolation}` : 'begin'],
  open,
  columnType,
  describe,
  encode: toParameter,
  decodeForEntity,
  forgetStatements,
  decode: decodeList,
  diagnose,
  async loadSchema() {
    const { PostgresSchema } = await import('./schema/schema-dialect.js')
    return new PostgresSchema()
  },
  async loadSnapshots() {
    const { postgresSnapshots } = await import('./snapshots.js')
    return postgresSnapshots
  },
}
