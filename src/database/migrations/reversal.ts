import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import type { Change } from '../dialects/schema/structure.js'
import type { Journal } from '../schema/journal.js'
import { perform } from '../schema/perform.js'
import { onStage } from '../schema/schema-calls.js'
import type { HistoryRow, Reversal } from './history.js'
import type { Migration } from './migration.js'

/** The history's own connection is stored as '', so that it may be renamed in the configuration. */
export function reversalOf({ entries }: Journal, home: string): Reversal {
  const steps = [...entries]
  return {
    changes: steps
      .toReversed()
      .flatMap(({ connection, undo = [] }) =>
        undo.map((change) => ({ connection: connection === home ? '' : connection, change })),
      ),
    obstacle: steps.find(({ undo }) => !undo)?.description,
  }
}

function make(changes: Change[], connection: Connection): Promise<void> {
  return onStage(connection, (stage) => perform(() => changes, stage))
}

/** Runs of changes to one connection, so that each run is checked as a whole. */
function byConnection({ changes }: Reversal): [string, Change[]][] {
  const runs: [string, Change[]][] = []
  for (const { connection, change } of changes) {
    if (runs.at(-1)?.[0] !== connection) runs.push([connection, []])
    runs.at(-1)![1].push(change)
  }
  return runs
}

/** The work that undoes a migration. It throws at once if there is none. */
export function undoing(
  migration: Migration,
  row: HistoryRow,
  database: DatabaseManager,
  home: string,
): () => Awaitable<unknown> {
  if (migration.down) return () => migration.down!()
  const reversal = row.details?.reversal
  if (!reversal || reversal.obstacle) {
    const reason = reversal
      ? `its step "${reversal.obstacle}" cannot be undone`
      : 'another tool ran it, so its steps are not on record'
    throw new EspalierError(
      'E_IRREVERSIBLE_MIGRATION',
      `${row.name} has no down(), and ${reason}. Give it a down() method. Nothing was rolled back.`,
    )
  }
  return async () => {
    for (const [name, changes] of byConnection(reversal))
      await make(changes, database.connection(name || home))
  }
}

/** The tables and functions that migrations made on other connections, as the changes that drop them. */
function creationsElsewhere(rows: HistoryRow[]): Map<string, Change[]> {
  const creations = new Map<string, Change[]>()
  for (const { connection, change } of rows.flatMap(
    ({ details }) => details?.reversal.changes.toReversed() ?? [],
  )) {
    if (!connection) continue
    const drops = creations.get(connection) ?? []
    if (change.kind === 'dropTable') drops.unshift({ ...change, absent: true })
    if (change.kind === 'dropFunction') drops.unshift(change)
    for (const drop of drops) {
      if (change.kind === 'renameTable' && drop.kind === 'dropTable' && drop.table === change.to)
        drop.table = change.table
    }
    creations.set(connection, drops)
  }
  return creations
}

/** Another connection's database may hold more than this application's tables, so only those go. */
export async function dropCreationsElsewhere(rows: HistoryRow[], database: DatabaseManager): Promise<void> {
  for (const [name, drops] of creationsElsewhere(rows)) await make(drops, database.connection(name))
}
