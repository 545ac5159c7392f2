import { splitName } from '../database/migrations/migration-files.js'
import type {
  MigrationResult,
  MigrationStatus,
  MigratorOptions,
} from '../database/migrations/migrator-types.js'
import { type Colour, paint, print, printTable } from './output.js'

const COLOURS: Record<string, Colour | undefined> = { pending: 'yellow', edited: 'red', missing: 'red' }
const ADVICE = {
  edited: 'was changed after it ran. Restore it, and put the change in a new migration.',
  missing: 'has run, but its file is gone, so it cannot be rolled back.',
}

export function formatDuration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`
}

function printSkipped(name: string): void {
  print(`${paint('yellow', 'Skipped')}      ${name} (its shouldRun() answered false)`)
}

export const progress: MigratorOptions = {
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
  const rows = statuses.map(({ name, status, batch }) => [
    splitName(name).date?.toISOString().replace('.000', '') ?? '',
    name,
    String(batch ?? ''),
    status,
  ])
  printTable(['Date', 'Migration', 'Batch', 'Status'], rows, (row) => COLOURS[row[3]!])
  const advice = statuses.flatMap(({ name, status }) =>
    status === 'edited' || status === 'missing' ? `${name} ${ADVICE[status]}` : [],
  )
  if (advice.length > 0) print(`\n${advice.join('\n')}`)
}
