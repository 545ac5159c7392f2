// How much of Node's memory a column change takes, by the size of the table.
// Run: node --import @oxc-node/core/register bench/migrations/change-memory.ts
import { execFileSync } from 'node:child_process'
import { DB, Schema } from 'espalier/database'
import { engines } from '../../test/helpers/engines.js'

const SIZES = [100_000, 1_000_000]
const DIGITS = `(${Array.from({ length: 10 }, (_, digit) => `select ${digit} as d`).join(' union all ')})`

async function fill(rows: number): Promise<void> {
  await Schema.create('readings', (table) => {
    table.id()
    table.string('label', 50)
    table.integer('amount')
  })
  const places = Array.from({ length: Math.log10(rows) }, (_, place) => `p${place}`)
  const number = places.map((name, place) => `${name}.d * ${10 ** place}`).join(' + ')
  const source = places.map((name) => `${DIGITS} as ${name}`).join(' cross join ')
  await DB.statement(
    `insert into readings (label, amount) select 'a label of some length', ${number} from ${source}`,
  )
}

/** Runs in a process of its own, so that the peak belongs to the change alone. */
async function measure(config: string): Promise<void> {
  await DB.connect(JSON.parse(config))
  await Schema.hasTable('readings')
  const [heap, started] = [process.memoryUsage().heapUsed, performance.now()]
  // Both changes could lose data, so every row is checked before it is converted.
  await Schema.table('readings', (table) => {
    table.string('label', 30).change()
    table.decimal('amount', 10, 2).change()
  })
  const result = {
    seconds: Number(((performance.now() - started) / 1000).toFixed(1)),
    'heap growth, MB': Number(((process.memoryUsage().heapUsed - heap) / 2 ** 20).toFixed(1)),
    'peak resident, MB': Math.round(process.resourceUsage().maxRSS / 1024),
  }
  await DB.close()
  console.log(JSON.stringify(result))
}

async function compare(): Promise<void> {
  const results = []
  for (const engine of engines) {
    for (const rows of SIZES) {
      const scratch = await engine.scratch()
      try {
        await DB.connect(scratch.config)
        await fill(rows).finally(() => DB.close())
        const args = [...process.execArgv, import.meta.filename, JSON.stringify(scratch.config)]
        results.push({
          engine: engine.name,
          rows,
          ...JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })),
        })
      } finally {
        await scratch.drop()
      }
    }
  }
  console.table(results)
}

await (process.argv[2] ? measure(process.argv[2]) : compare())
