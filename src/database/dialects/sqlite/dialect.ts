import { type Dialect, quoteWith } from '../dialect.js'
import { scanners } from '../placeholders.js'
import { describe } from './describe.js'
import { diagnose } from './diagnose.js'
import { grammar } from './grammar.js'
import { open } from './pool.js'
import { decoderFor } from './values.js'

export const sqlite: Dialect = {
  name: 'sqlite',
  grammar,
  scanner: scanners.sqlite,
  quote: quoteWith('"'),
  // Always serializable. Taking the write lock first lets the busy timeout settle a race with another process.
  begin: () => ['begin immediate'],
  open,
  describe,
  decode: (value, type) => decoderFor(type)(value as string),
  diagnose,
}
