import type { Connection } from '../connection/connection.js'
import { poolSettings } from '../dialects/connection-config.js'
import { journals } from './journal.js'
import { explained } from './schema-error.js'
import { hold } from './sessions.js'
import { dialectOf, sessionOf } from './stage.js'

const switchedOff = new WeakSet<Connection>()

export function checksForeignKeys(connection: Connection): boolean {
  return !switchedOff.has(connection)
}

function describe(enabled: boolean): string {
  return `${enabled ? 'enable' : 'disable'} foreign key checks`
}

/** Switches the checks for the session that the caller holds. */
export async function switchChecks(connection: Connection, enabled: boolean): Promise<void> {
  const dialect = await dialectOf(connection)
  const session = sessionOf(connection)
  const journal = journals.getStore()
  const sql = dialect.foreignKeyChecks(enabled)
  if (!journal?.dryRun) {
    await explained(describe(enabled), dialect, () => session.execute(sql))
    if (!enabled && (await dialect.suspendKeys?.(session).enforced())) {
      throw dialect.unsupported(
        'disableForeignKeyConstraints() inside a transaction',
        'Call it before the transaction.',
      )
    }
  }
  if (enabled) switchedOff.delete(connection)
  else switchedOff.add(connection)

  if (!journal) return
  journal.waivedForeignKeys ||= !enabled
  journal.record(
    connection,
    { description: describe(enabled), statements: [sql], destroysData: false, undo: [] },
    true,
  )
}

/** The setting belongs to a session, so a caller that holds none has it changed on all of the pool's. */
export async function switchChecksOfPool(connection: Connection, enabled: boolean): Promise<void> {
  const dialect = await dialectOf(connection)
  const size = dialect.suspendKeys ? 1 : poolSettings(connection.config).max
  let waiting = size
  let release: () => void
  const allHeld = new Promise<void>((resolve) => (release = resolve))
  const switchOne = async () => {
    await switchChecks(connection, enabled)
    if (--waiting === 0) release()
    await allHeld
  }
  await Promise.all(Array.from({ length: size }, () => hold(connection, switchOne).finally(() => release())))
}

/** Switches the checks back on after work that may have left them off. */
export async function restoringChecks<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const before = checksForeignKeys(connection)
  try {
    return await work()
  } finally {
    if (before && !checksForeignKeys(connection)) {
      // In a failed transaction nothing more runs, and its rollback resets the setting.
      await switchChecks(connection, true).catch(() => switchedOff.delete(connection))
    }
  }
}
