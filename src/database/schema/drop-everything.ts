import { invalidSchema } from './invalid-schema.js'
import { journals } from './journal.js'
import { atomically } from './sessions.js'
import type { Stage } from './stage.js'

export async function dropEverything({ connection, dialect, session }: Stage): Promise<void> {
  if (journals.getStore()) {
    throw invalidSchema(
      'A migration cannot call dropAllTables(), which would drop its history too. Use migrate:fresh.',
    )
  }
  await atomically(connection, async () => {
    for (const sql of await dialect.wipe(session)) await session.execute(sql)
  })
}
