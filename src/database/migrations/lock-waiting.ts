import { EspalierError } from '../../support/espalier-error.js'
import type { Connection } from '../connection/connection.js'
import { dialectOf } from '../schema/stage.js'
import { ShortTries } from '../schema/waiting/short-tries.js'
import type { MigratorOptions } from './migrator-types.js'

const FIVE_MINUTES = 300_000
/** The most that every engine's own setting takes. */
const LONGEST = 2 ** 31 - 1

/** Runs a migration's work on its held session, so that it waits for locks in short tries where the engine has such waits. */
export async function withShortTries<T>(
  connection: Connection,
  name: string,
  options: MigratorOptions,
  work: (tries: ShortTries | undefined) => Promise<T>,
): Promise<T> {
  const { tableLockTimeout = FIVE_MINUTES } = options
  if (typeof tableLockTimeout !== 'number' || !(tableLockTimeout >= 0)) {
    throw new EspalierError(
      'E_INVALID_OPTION',
      `tableLockTimeout is ${String(tableLockTimeout)}. Give it in milliseconds, from 0 up.`,
    )
  }
  const { lockWaits } = await dialectOf(connection)
  if (!lockWaits) return work(undefined)
  const tries = await ShortTries.open(connection, lockWaits, {
    timeout: Math.min(Math.ceil(tableLockTimeout), LONGEST),
    onBlocked: (blockage) => options.onBlocked?.({ name, ...blockage }),
  })
  try {
    return await tries.around(() => work(tries))
  } finally {
    await tries.close()
  }
}
