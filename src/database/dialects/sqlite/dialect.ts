import type { Dialect } from '../dialect.js'
import { doubleQuoted } from '../quoting.js'
import { coordination } from './coordination.js'
import { columnType, describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { grammar } from './grammar.js'
import { open } from './pool.js'
import { guardRunner } from './runner-guard.js'
import { scanner } from './scanner.js'
import { decoderFor } from './values.js'

export const sqlite: Dialect = {
  name: 'sqlite',
  grammar,
  scanner,
  coordination,
  transactionalDdl: true,
  hasTextInstants: true,
  quote: doubleQuoted,
  // Always serializable. Taking the write lock first lets a wait for it settle a race with another process.
  begin: () => ['begin immediate'],
  open,
  columnType,
  describe,
  decode: (value, type) => decoderFor(type)(value as string),
  guardRunner,
  diagnose,
  async loadSchema() {
    const { SqliteSchema } = await import('./schema/schema-dialect.js')
    return new SqliteSchema()
  },
  async loadSnapshots() {
    const { sqliteSnapshots } = await import('./snapshots.js')
    return sqliteSnapshots
  },
}
