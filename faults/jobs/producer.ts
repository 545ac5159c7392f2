import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { DB, Migrator, Queue } from 'espalier'
import { renderTemplate } from '../../src/console/templates.js'
import { Mark } from './application.js'

export interface Dispatches {
  acknowledged: string[]
  rolledBack: string[]
  /** How many ended in an error, and so may exist or not. */
  refused: number
}

const driver = process.env.QUEUE_DRIVER!
const dispatches: Dispatches = { acknowledged: [], rolledBack: [], refused: 0 }
let isProducing = false

async function migrate(): Promise<void> {
  const folder = await mkdtemp(join(process.env.FAULTS_FOLDER!, 'migration-'))
  const source = renderTemplate('migration/queue-jobs.ts', { table: `${driver}_jobs`, connection: undefined })
  const framework = import.meta.resolve('espalier/database')
  await writeFile(
    join(folder, `20240101000000_${driver}.mjs`),
    source.replace('espalier/database', framework),
  )
  await new Migrator({ paths: [folder] }).migrate().finally(() => rm(folder, { recursive: true }))
}

/** By turns: outside a transaction, in one that commits, and in one that rolls back. */
async function dispatch(number: number): Promise<void> {
  const mark = `${driver} ${number}`
  if (number % 3 === 0) await Queue.dispatch(Mark, mark)
  else
    await DB.transaction(async () => {
      await Queue.dispatch(Mark, mark)
      if (number % 3 === 1) return
      dispatches.rolledBack.push(mark)
      throw new RangeError('undo')
    })
  dispatches.acknowledged.push(mark)
}

async function produce(): Promise<void> {
  for (let number = 0; isProducing; number++) {
    await dispatch(number).catch((error) => error instanceof RangeError || dispatches.refused++)
    await sleep(10)
  }
}

let producing: Promise<void> | undefined

async function answer(question: unknown): Promise<object> {
  if (question === 'size') return { size: await Queue.size(), failed: (await Queue.failed()).length }
  if (question === 'start') {
    isProducing = true
    producing = produce()
  }
  if (question === 'stop') {
    isProducing = false
    await producing
  }
  return dispatches
}

await migrate()
process.on('message', (question) => {
  void answer(question)
    .catch(() => ({}))
    .then((result) => process.send!(result))
})
