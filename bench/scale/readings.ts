import { DB, Schema } from 'espalier/database'
import { databaseConfig, type Engine } from '../blog/database.js'
import type { Env } from '../harness/contender.js'
import { scratchDatabase } from '../harness/scratch.js'

const DIGITS = `(${Array.from({ length: 10 }, (_, digit) => `select ${digit} as d`).join(' union all ')})`

/** Makes a database with a table of this many rows, a power of ten, and gives the variables that lead to it. */
export async function seedReadings(engine: Engine, rows: number): Promise<Env> {
  const places = Array.from({ length: Math.log10(rows) }, (_, place) => `p${place}`)
  const number = places.map((name, place) => `${name}.d * ${10 ** place}`).join(' + ')
  const source = places.map((name) => `${DIGITS} as ${name}`).join(' cross join ')

  const url = await scratchDatabase(engine)
  await DB.connect(databaseConfig(engine, url))
  try {
    await Schema.create('readings', (table) => {
      table.id()
      table.string('label', 50)
      table.integer('amount')
    })
    await DB.statement(
      `insert into readings (label, amount) select 'a label of some length', ${number} from ${source}`,
    )
  } finally {
    await DB.close()
  }
  return { DATABASE_ENGINE: engine, DATABASE_URL: url }
}
