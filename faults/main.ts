// `npm run faults`. Exits with 1 if a promise is broken, and with 2 if the run itself could not be made.
import { parseArgs } from 'node:util'
import { runBrokenWrites } from './broken-write.js'
import { runFaults } from './fault-run.js'
import { runJobFaults } from './jobs/job-run.js'
import { Ledger } from './ledger.js'
import { Load } from './load.js'
import { judgeAnswers, type StoredMark, type Verdict } from './promises.js'
import { runSoak } from './soak.js'
import { Stack } from './stack.js'
import { STORED_MARKS } from './visits.js'

const VISITORS = 8

const flag = { type: 'boolean' } as const
const { values } = parseArgs({ options: { soak: flag, jobs: flag, 'break-write': flag } })

async function run(stack: Stack): Promise<Verdict> {
  if (values.jobs) return runJobFaults(stack)
  const trial = values['break-write'] ? runBrokenWrites : values.soak ? runSoak : runFaults
  await stack.start()

  const ledger = new Ledger()
  const load = new Load(stack.url, ledger, VISITORS)
  const verdict = await trial(stack, ledger).finally(() => load.stop())

  const writes = [...new Set(ledger.writes.values())]
  console.log(
    `\n${writes.filter(({ acknowledged }) => acknowledged).length} of ${writes.length} writes were acknowledged.`,
  )
  return { ...judgeAnswers(ledger, await stack.query<StoredMark>(STORED_MARKS)), ...verdict }
}

function report(verdict: Verdict, stack: Stack): number {
  for (const [promise, breaches] of Object.entries(verdict)) {
    console.log(breaches.length === 0 ? `kept    ${promise}` : `BROKEN  ${promise} (${breaches.length})`)
    for (const breach of breaches.slice(0, 5)) console.log(`          ${breach}`)
  }
  if (Object.values(verdict).flat().length === 0) return 0
  for (const [line, count] of stack.complaints()) console.log(`logged  ${count} × ${line}`)
  return 1
}

function interruption(): Promise<never> {
  return new Promise((_, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.on(signal, () => reject(new Error(`Interrupted by ${signal}.`)))
    process.on('uncaughtException', reject)
  })
}

const interrupted = interruption()
const stack = await Stack.create(values.jobs ? ['--appendfsync always'] : [])
try {
  process.exitCode = report(await Promise.race([run(stack), interrupted]), stack)
} catch (error) {
  console.error(error)
  process.exitCode = 2
} finally {
  await stack.destroy()
}
process.exit()
