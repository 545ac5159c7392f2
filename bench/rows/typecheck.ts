import { execFileSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { figure, printTable, withSpread } from '../harness/report.js'
import { scratchFolder } from '../harness/scratch.js'
import { ROUNDS } from '../harness/settings.js'

const MODELS = 100
const TICKS_A_SECOND = 100

const ESPALIER = dirname(fileURLToPath(import.meta.resolve('espalier/package.json')))
const ELEGANT = join(ESPALIER, 'bin/elegant.js')

function node(folder: string, ...args: string[]): void {
  const env = { ...process.env, NODE_ENV: 'development' }
  execFileSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8', maxBuffer: Infinity })
}

/** Of the processes that have ended, and theirs. */
function childrenSeconds(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ')[1]!.split(' ')
  return (Number(fields[13]) + Number(fields[14])) / TICKS_A_SECOND
}

/** A new application with a CRUD for each model. It has this checkout's packages, and installs nothing. */
async function generateApplication(): Promise<string> {
  const top = await scratchFolder()
  const apps = join(top, 'apps')
  mkdirSync(join(apps, 'node_modules'), { recursive: true })
  symlinkSync(join(ESPALIER, 'node_modules'), join(top, 'node_modules'))
  symlinkSync(ESPALIER, join(apps, 'node_modules/espalier'))

  const root = join(apps, 'shop')
  const generator = join(import.meta.dirname, '../scale/make-cruds.js')
  node(apps, ELEGANT, 'new', 'shop', '--no-install', '--database', 'sqlite', '--package', ESPALIER)
  node(root, '--import', '@oxc-node/core/register', generator, String(MODELS))
  node(root, ELEGANT, 'migrate')
  return root
}

function timed(title: string, root: string, ...args: string[]): string[] {
  const elapsed: number[] = []
  const processor: number[] = []
  for (let round = 0; round < ROUNDS; round++) {
    const began = performance.now()
    const spent = childrenSeconds()
    node(root, ...args)
    elapsed.push((performance.now() - began) / 1000)
    processor.push(childrenSeconds() - spent)
  }
  return [title, withSpread(elapsed, 1), withSpread(processor, 1)]
}

export default async function typecheck(): Promise<void> {
  const root = await generateApplication()
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  )
  printTable(
    `A generated application with ${MODELS} CRUDs, in ${figure(files.length)} TypeScript files`,
    ['', 'Elapsed seconds', 'Processor seconds'],
    [
      timed('tsc', root, join(ESPALIER, 'node_modules/typescript/bin/tsc')),
      timed('elegant types:generate', root, ELEGANT, 'types:generate'),
    ],
  )
}
