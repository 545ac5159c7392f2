import type { Finding } from '../database/migrations/migration-check.js'
import { splitName } from '../database/migrations/migration-files.js'
import type {
  MigrationResult,
  MigrationStatus,
  MigratorOptions,
} from '../database/migrations/migrator-types.js'
import { type Colour, paint, print, printTable } from './output.js'

const COLOURS: Record<string, Colour | undefined> = {
  pending: 'yellow',
  unfinished: 'red',
  edited: 'red',
  missing: 'red',
}
const ADVICE = {
  edited: 'was changed after it ran. Restore it, and put the change in a new migration.',
  missing: 'has run, but its file is gone, so it cannot be rolled back.',
  up: 'has begun and not ended. Unless it is running now, finish it with migrate.',
  down: 'is partly rolled back. Unless that is running now, finish it with migrate:rollback.',
}

export function formatDuration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`
}

function printSkipped(name: string): void {
  print(`${paint('yellow', 'Skipped')}      ${name} (its shouldRun() answered false)`)
}

/** The step and the tenth of it that was printed last. */
let lastProgress = ''

export const progress: MigratorOptions = {
  onBlocked({ statement, holders, waited, timeout }) {
    print(
      `${paint('yellow', 'Waiting')}      for a lock, ${formatDuration(waited)} of at most ${formatDuration(timeout)}: ${statement.split('\n')[0]}`,
    )
    for (const holder of holders) print(`             held by ${holder.replace(/\s+/g, ' ')}`)
  },
  onProgress({ step, share }) {
    const line = `${Math.floor(share * 10) * 10}%`.padEnd(13) + step
    if (line !== lastProgress) print(paint('dim', line))
    lastProgress = line
  },
  onWait: () => print('Waiting for another process to finish migrating.'),
  onStart: (name, direction) =>
    print(paint('dim', `${direction === 'up' ? 'Migrating   ' : 'Rolling back'} ${name}`)),
  onFinish({ name, direction, skipped, duration, steps }) {
    if (skipped) return printSkipped(name)
    for (const { note } of steps) if (note) print(`${paint('yellow', 'Note')}         ${note}`)
    print(
      `${paint('green', direction === 'up' ? 'Migrated    ' : 'Rolled back ')} ${name} (${formatDuration(duration)})`,
    )
  },
}

export const preview: MigratorOptions = {
  onFinish({ name, skipped, steps }: MigrationResult) {
    if (skipped) return printSkipped(name)
    print(paint('bold', name))
    for (const { description, statements, destroysData, note } of steps) {
      print(
        destroysData
          ? paint('red', `  -- DESTROYS DATA: ${description}`)
          : paint('dim', `  -- ${description}`),
      )
      if (note) print(paint('yellow', `  -- ${note}`))
      for (const sql of statements) print(`${sql};`.replace(/^/gm, '  '))
    }
  },
}

export function printStatus(statuses: MigrationStatus[]): void {
  if (statuses.length === 0) return print('There are no migrations. Make one with make:migration.')
  const rows = statuses.map(({ name, status, batch, unfinished }) => [
    splitName(name).date?.toISOString().replace('.000', '') ?? '',
    name,
    String(batch ?? ''),
    unfinished ? 'unfinished' : status,
  ])
  printTable(['Date', 'Migration', 'Batch', 'Status'], rows, (row) => COLOURS[row[3]!])
  const advice = statuses.flatMap(({ name, status, unfinished }) => {
    const problem = unfinished ?? status
    return problem === 'pending' || problem === 'ran' ? [] : `${name} ${ADVICE[problem]}`
  })
  if (advice.length > 0) print(`\n${advice.join('\n')}`)
}

const HEADINGS: Record<Finding['kind'], string> = {
  blocks: 'Blocks writes',
  destroys: 'Destroys data',
  breaks: 'Breaks running code',
  refused: 'Would be refused',
}

export function printFindings(pending: number, all: Finding[]): void {
  const findings = all.filter(({ accepted }) => !accepted)
  for (const migration of new Set(findings.map((finding) => finding.migration))) {
    const own = findings.filter((finding) => finding.migration === migration)
    print(paint('bold', migration))
    for (const { kind, step, problem, advice } of own) {
      print(`  ${paint('red', HEADINGS[kind])}: ${step}\n    ${problem} ${advice}`)
    }
    const steps = new Set(
      own.filter(({ kind }) => kind !== 'refused').map(({ step }) => JSON.stringify(step)),
    )
    if (steps.size > 0)
      print(paint('dim', `  To accept, add to the migration: accepts = [${[...steps].join(', ')}]`))
    print()
  }
  const accepted = all.length - findings.length
  print(
    `Pending migrations: ${pending}. Findings: ${findings.length}${accepted ? `, and ${accepted} accepted` : ''}.`,
  )
}
