import { chmodSync } from 'node:fs'
import { join } from 'node:path'
import { paint, print } from '../../output.js'
import { shortPath, writeFiles } from '../../write-files.js'
import { applicationFiles } from './application-files.js'
import { type Dialect, ENGINES } from './engines.js'
import { frameworkSource } from './framework-source.js'
import { askWhatIsMissing } from './questions.js'
import { run } from './run.js'

export interface NewFlags {
  database?: Dialect
  package?: string
  teams?: boolean
  install: boolean
}

function install(folder: string, dialect: Dialect): void {
  print(
    `Installing.${dialect === 'sqlite' ? ' If SQLite has to be compiled, that takes a few minutes.' : ''}`,
  )
  const advice = (command: string) =>
    `The files are written: run ${command} in ${shortPath(folder)} to finish.`
  run('npm', ['install', '--include=dev', '--no-audit', '--no-fund'], { cwd: folder }, advice('npm install'))
  if (dialect === 'sqlite')
    run('node', ['assistant.js', 'migrate', '--force'], { cwd: folder }, advice('npm run migrate'))
}

export async function newApplication(given: string | undefined, flags: NewFlags): Promise<void> {
  const { dialect, folder } = await askWhatIsMissing({ folder: given, dialect: flags.database })

  const choices = { dialect, teams: flags.teams ?? false }
  writeFiles(applicationFiles(folder, choices, frameworkSource(flags.package)), { quiet: true })
  chmodSync(join(folder, '.env'), 0o600)
  print(`${paint('green', 'Created')} ${shortPath(folder)}`)
  if (flags.install) install(folder, dialect)

  if (dialect !== 'sqlite')
    print(`\nCreate a ${ENGINES[dialect].title} database, and put its address in .env as DATABASE_URL.`)
  const steps = [
    `cd ${/^[\w./-]+$/.test(shortPath(folder)) ? shortPath(folder) : JSON.stringify(shortPath(folder))}`,
    ...(flags.install ? [] : ['npm install']),
    'npx elegant make:crud Product name:string price:decimal --views',
    'npm start',
  ]
  print(`\nNext:\n${steps.map((step) => `  ${step}`).join('\n')}`)
}
