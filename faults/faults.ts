import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { failPostgresOver, failRedisOver } from './failovers.js'
import type { Ledger } from './ledger.js'
import { Load } from './load.js'
import type { Service } from './service.js'
import { POOL_SIZE, type Stack } from './stack.js'

export const ROLLING_RESTART = 'Restart both in turn, with a migration'

const OUTAGE = 2000
/** Longer than the 5 seconds that a request waits for a connection. */
const LOCK_SECONDS = 8

/** Ends a server with no time to tidy up, and starts it again as its supervisor would. */
export async function crash(service: Service, signal: NodeJS.Signals): Promise<void> {
  await service.stop(signal)
  await sleep(OUTAGE)
  await service.start()
}

async function deploy(stack: Stack): Promise<void> {
  await stack.elegant('migrate', '--force', '--path', join(import.meta.dirname, 'migrations'))
  await stack.query('select summary, last_seen_at from articles, users limit 0')
  // The old processes serve for a while on the new schema, with the statements that they prepared for the old.
  await sleep(OUTAGE)
  for (const app of stack.apps) {
    const code = await app.stop('SIGTERM')
    if (code !== 0) throw new Error(`${app.name} did not shut down cleanly: its exit code is ${code}.`)
    await app.start()
  }
}

/** Locks a table that nearly every request needs, and sends more visitors than the pools have connections. */
async function exhaustPool(stack: Stack, ledger: Ledger): Promise<void> {
  const lock = stack.query(`begin; lock table users; select pg_sleep(${LOCK_SECONDS}); commit`)
  const crowd = new Load(stack.url, ledger, POOL_SIZE * (stack.apps.length + 1))
  await lock.finally(() => crowd.stop())
  if (!stack.apps.some(({ log }) => log.includes('E_POOL_TIMEOUT')))
    throw new Error('No request waited in vain for a connection, so no pool was exhausted.')
}

/** Each resolves when the fault is over. */
export const FAULTS: Record<string, (stack: Stack, ledger: Ledger) => Promise<void>> = {
  'Kill one process': ({ apps }) => crash(apps[0]!, 'SIGKILL'),
  [ROLLING_RESTART]: deploy,
  'Restart Redis': ({ redis }) => crash(redis, 'SIGKILL'),
  // PostgreSQL takes this signal for a crash, and recovers from its log.
  'Restart PostgreSQL': ({ postgres }) => crash(postgres, 'SIGQUIT'),
  'Exhaust the pool': exhaustPool,
  'Fail Redis over': failRedisOver,
  'Fail PostgreSQL over': failPostgresOver,
}
