import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect } from 'chai'
import { DB } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine, times } from '../helpers/database.js'

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc') as () => void

function liveBytes(): number {
  // A serializer holds what it wrote until it has itself been collected, so that takes a second pass.
  collectGarbage()
  collectGarbage()
  return process.memoryUsage().heapUsed
}

const tables = {
  digits: 'n integer',
  logs: 'line text, at INSTANT, bytes BYTES, price decimal(8,2), meta JSON',
}
const LOG = { at: new Date(1e12), bytes: Buffer.from([0, 255]), price: '1.50', meta: { a: [1] } }

onEachEngine(
  'A large result with no primary key',
  tables,
  () => {
    /** 250 digits for each log. */
    const large = () => DB.table('logs').crossJoin('digits')
    const fill = async (logs: number, width: number) => {
      await DB.table('digits').insert(times(250, (n) => ({ n })))
      await DB.table('logs').insert(
        times(logs, (index) => ({ ...LOG, line: String(index).padEnd(width, '.') })),
      )
    }

    it('is not held in memory', async () => {
      await fill(120, 1_000)
      const before = liveBytes()
      let grown = 0
      const stop = DB.listen(() => (grown = Math.max(grown, liveBytes() - before)))
      let count = 0
      for await (const _ of large().select('line', 'n').lazy()) {
        if (count++ === 0) grown = Math.max(grown, liveBytes() - before)
      }
      stop()
      expect(count).to.equal(30_000)
      expect(grown, 'of 30 MB of text').to.be.below(15e6)
    })

    it('gives each row once and whole, while the loop changes and deletes them', async () => {
      await fill(24, 2)
      const seen = new Set()
      await DB.transaction(() =>
        large().chunk(700, async (rows) => {
          for (const { line, n } of rows) seen.add(`${line as string} ${n as number}`)
          expect(rows.at(-1)).to.deep.include(LOG)
          await DB.table('digits').increment('n', 1_000)
          await DB.table('logs').whereIn('line', rows.pluck('line')).delete()
        }),
      )
      expect(seen.size).to.equal(6_000)
    })

    it('fails, and gives no part of the rows, when the disk is full', async () => {
      await fill(24, 2)
      const { writeSync } = fs
      fs.writeSync = () => {
        throw new Error('ENOSPC: no space left on device')
      }
      syncBuiltinESMExports()
      try {
        await expectFailure(large().lazy().next(), 'E_SPOOL_FAILED', 'ENOSPC', 'TMPDIR')
      } finally {
        fs.writeSync = writeSync
        syncBuiltinESMExports()
      }
      expect(await large().count()).to.equal(6_000)
    })

    it("reports the engine's error", async () => {
      await expectFailure(
        large().whereRaw('nothing_here = 1').lazy().next(),
        'E_QUERY_FAILED',
        'nothing_here',
      )
    })
  },
  enginesAndClients,
)
