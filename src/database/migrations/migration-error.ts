import { EspalierError, messageOf } from '../../support/espalier-error.js'
import type { JournalEntry } from '../schema/journal.js'
import type { MigrationResult } from './migrator-types.js'

const MOST_LISTED = 50

function listOf(steps: { description: string }[]): string {
  // A data migration may send the same statement thousands of times.
  const lines = steps.map(({ description }) => description).filter((line, at, all) => line !== all[at - 1])
  const more = lines.length > MOST_LISTED ? [`  and ${lines.length - MOST_LISTED} more`] : []
  return [...lines.slice(0, MOST_LISTED).map((line, at) => `  ${at + 1}. ${line}`), ...more].join('\n')
}

/** @param tookEffect The steps that no transaction took back. */
export function migrationFailed(
  name: string,
  direction: MigrationResult['direction'],
  cause: unknown,
  tookEffect: JournalEntry[],
): EspalierError {
  const [command, method, state] =
    direction === 'up'
      ? ['migrate', 'up()', 'is still pending']
      : ['migrate:rollback', 'down()', 'still counts as run']
  const aftermath =
    tookEffect.length === 0
      ? `It left no change behind, and ${state}.`
      : `These steps took effect, and could not be rolled back:\n${listOf(tookEffect)}\n` +
        `The migration ${state}. To go on, undo those steps by hand, or make ${method} skip them ` +
        `(Schema.hasTable and Schema.hasColumn tell what is there). Then fix the cause, and run ${command} again.`
  const subject = direction === 'up' ? name : `Rolling back ${name}`
  return new EspalierError('E_MIGRATION_FAILED', `${subject} failed: ${messageOf(cause)}\n${aftermath}`, {
    cause,
  })
}

/** @param made The steps that are on record as done. */
export function onlineMigrationFailed(
  name: string,
  direction: MigrationResult['direction'],
  cause: unknown,
  { made, isOpen }: { made: string[]; isOpen: boolean },
): EspalierError {
  if (made.length === 0 && !isOpen) return migrationFailed(name, direction, cause, [])
  const lines = [`${direction === 'up' ? name : `Rolling back ${name}`} failed: ${messageOf(cause)}`]
  if (made.length > 0)
    lines.push('These steps took effect:', listOf(made.map((description) => ({ description }))))
  if (isOpen) lines.push('One step is half made, and the next run finishes or clears it.')
  lines.push(
    `Fix the cause, and run ${direction === 'up' ? 'migrate' : 'migrate:rollback'} again: it goes on from there.`,
  )
  return new EspalierError('E_MIGRATION_FAILED', lines.join('\n'), { cause })
}
