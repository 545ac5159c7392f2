import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { DB, Migrator } from 'espalier/database'
import { databaseConfig } from '../blog/database.js'
import { Contender } from '../harness/contender.js'
import { figure, printTable } from '../harness/report.js'
import { scratchDatabase, scratchFolder } from '../harness/scratch.js'
import { type Case, CASES, ROWS, seed, type Server } from '../stalls/cases.js'
import { openSession } from '../stalls/session.js'

interface Stall {
  longest: number
  failures: number
}

/** The longest that a write waits while the change is made. */
async function stallOf(
  engine: Server,
  url: string,
  { isBlocked }: Case,
  change: () => Promise<unknown>,
): Promise<Stall> {
  const writers = new Contender('writers', 'stalls/writers', { DATABASE_ENGINE: engine, DATABASE_URL: url })
  await writers.nextAnswer()
  let holding: Promise<void> | undefined
  if (isBlocked) {
    const holder = await openSession(engine, url)
    await holder.run('begin', 'select * from orders where id = 1')
    holding = sleep(5000).then(() => holder.end())
  }
  await change().finally(() => holding)
  return writers.ask<Stall>('stop').finally(() => writers.stop())
}

async function migrationFor({ blueprint, isBlocked }: Case, position: number): Promise<Migrator> {
  const file = join(await scratchFolder(), `${position}_change.mjs`)
  await writeFile(
    file,
    `import { Migration, Schema } from '${import.meta.resolve('espalier/database')}'
    export default class extends Migration {
      online = ${!isBlocked}
      up() { return Schema.table('orders', (table) => ${blueprint}) }
    }`,
  )
  return new Migrator({ paths: [file] })
}

function shown({ longest, failures }: Stall): string {
  return figure(longest) + (failures > 0 ? ` (${failures} writes failed)` : '')
}

async function rowsFor(engine: Server): Promise<string[][]> {
  const url = await scratchDatabase(engine)
  const session = await openSession(engine, url)
  await DB.connect(databaseConfig(engine, url))
  try {
    await session.run(...seed(engine))
    const rows = []
    for (const [position, each] of CASES.entries()) {
      const { byHand, undo } = each[engine]
      const migrator = await migrationFor(each, position)
      const ours = await stallOf(engine, url, each, () => migrator.migrate())
      await session.run(...undo)
      const theirs = await stallOf(engine, url, each, () => byHand(session))
      await session.run(...undo)
      const isWithinAim = ours.failures === 0 && ours.longest <= Math.max(3 * theirs.longest, 300)
      rows.push([each.name, engine, shown(ours), shown(theirs), isWithinAim ? 'yes' : 'no'])
    }
    return rows
  } finally {
    await Promise.all([DB.close(), session.end()])
  }
}

export default async function stalls(): Promise<void> {
  printTable(
    `The longest wait of a single-row write, in milliseconds, while a table of ${figure(ROWS)} rows changes`,
    ['Change', 'Engine', 'Espalier', 'By hand', 'Within 3 times that, or 300'],
    [...(await rowsFor('postgres')), ...(await rowsFor('mariadb'))],
  )
}
