import { readFileSync } from 'node:fs'
import { DB, Schema } from 'espalier/database'
import { databaseConfig } from '../blog/database.js'
import { reply } from '../harness/probe.js'

await DB.connect(databaseConfig())
await Schema.hasTable('readings')

const started = performance.now()
// Both changes could lose data, so every row is checked before it is converted.
await Schema.table('readings', (table) => {
  table.string('label', 30).change()
  table.decimal('amount', 10, 2).change()
})
// resourceUsage().maxRSS would count the harness, from which this process was forked.
const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]) * 1024
reply({ seconds: (performance.now() - started) / 1000, peak })
