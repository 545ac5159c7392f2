import type { Connection } from '../connection/connection.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import { perform } from '../schema/perform.js'
import { onStage } from '../schema/schema-calls.js'
import { atomically } from '../schema/sessions.js'
import { dialectOf, sessionOf } from '../schema/stage.js'
import type { HistoryRow } from './history.js'
import { creationsElsewhere } from './reversal.js'

/** Drops all that a held connection's database has, and from other databases only what the migrations made. */
export async function wipe(home: Connection, database: DatabaseManager, rows: HistoryRow[]): Promise<void> {
  for (const [name, drops] of creationsElsewhere(rows)) {
    await onStage(database.connection(name), (stage) => perform(() => drops, stage))
  }
  const session = sessionOf(home)
  await atomically(home, async () => {
    for (const sql of await dialectOf(home).wipe(session)) await session.execute(sql)
  })
}
