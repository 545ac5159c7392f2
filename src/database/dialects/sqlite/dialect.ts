import type { Dialect } from '../dialect.js'
import { scanners } from '../placeholders.js'
import { doubleQuoted } from '../quoting.js'
import { columnType, describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { grammar } from './grammar.js'
import { open } from './pool.js'
import { decoderFor } from './values.js'

export const sqlite: Dialect = {
  name: 'sqlite',
  grammar,
  scanner: scanners.sqlite,
  quote: doubleQuoted,
  // Always serializable. Taking the write lock first lets the busy timeout settle a race with another process.
  begin: () => ['begin immediate'],
  open,
  columnType,
  describe,
  decode: (value, type) => decoderFor(type)(value as string),
  diagnose,
}
