import { cpus } from 'node:os'
import { cleanUp, MissingServer } from './harness/scratch.js'

const ROWS = [
  'json',
  'post',
  'session',
  'articles',
  'articles-mysql',
  'latency',
  'postgres',
  'sqlite',
  'mariadb',
  'mysql',
  'startup',
  'typecheck',
  'validation',
  'uploads',
  'lazy',
  'migrations',
  'stalls',
  'queue',
  'queue-growth',
]

async function runRow(name: string): Promise<void> {
  const { default: run } = (await import(`./rows/${name}.js`)) as { default: () => Promise<void> }
  try {
    await run()
  } catch (error) {
    // A row that was asked for by name must run.
    if (!(error instanceof MissingServer) || asked.length > 0) throw error
    console.log(`\nSkipped ${name}. ${error.message}`)
  } finally {
    await cleanUp()
  }
}

const asked = process.argv.slice(2)
const unknown = asked.find((name) => !ROWS.includes(name))
if (unknown) {
  console.error(`There is no benchmark '${unknown}'. Choose from: ${ROWS.join(', ')}.`)
  process.exit(1)
}

for (const signal of ['SIGINT', 'SIGTERM'])
  process.on(signal, () => void cleanUp().then(() => process.exit(1)))

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0]?.model}`)
for (const name of asked.length > 0 ? asked : ROWS) await runRow(name)
