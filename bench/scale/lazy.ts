import { DB, Model } from 'espalier/database'
import { databaseConfig } from '../blog/database.js'
import { reply } from '../harness/probe.js'

class Reading extends Model {}

await DB.connect(databaseConfig())

const heaps = []
let rows = 0
for await (const _ of Reading.lazy()) {
  if (++rows % 200_000 !== 0) continue
  gc!()
  heaps.push({ rows, bytes: process.memoryUsage().heapUsed })
}
reply(heaps)
