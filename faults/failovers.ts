import { setTimeout as sleep } from 'node:timers/promises'
import { createClient } from 'redis'
import type { Stack } from './stack.js'

/** How long the address leads nowhere, between the old primary and the new. */
const WITHOUT_PRIMARY = 2000
const STEP_WITHIN = 60_000

async function waitUntil(what: string, isTrue: () => Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + STEP_WITHIN; Date.now() < deadline; await sleep(50)) {
    if (await isTrue()) return
  }
  throw new Error(`The failover waited in vain until ${what}.`)
}

/** Waits for each process to meet the old primary, which shows that its connections did stay open. */
function waitUntilRefused({ apps }: Stack, refusal: string): Promise<void> {
  return waitUntil(`each process logged "${refusal}"`, async () =>
    apps.every(({ log }) => log.includes(refusal)),
  )
}

async function askRedis(port: number, ...command: string[]): Promise<string> {
  const client = createClient({ socket: { host: '127.0.0.1', port, reconnectStrategy: false } })
  await client.connect()
  return client.sendCommand<string>(command).finally(() => client.destroy())
}

/** The primary hands over to its replica, and becomes a replica itself. */
export async function failRedisOver(stack: Stack): Promise<void> {
  const address = stack.redisAddress
  const primary = address.target!
  const standby = await stack.startRedisStandby()
  const reports = async (port: number, line: string): Promise<boolean> =>
    (await askRedis(port, 'INFO', 'replication')).includes(line)
  await waitUntil('the replica was online', () => reports(primary, 'state=online'))

  address.target = undefined
  // Redis holds writes back until the replica has them all.
  await askRedis(primary, 'FAILOVER')
  await waitUntil('the replica was the primary', () => reports(standby, 'role:master'))
  await Promise.all([waitUntilRefused(stack, 'READONLY'), sleep(WITHOUT_PRIMARY)])
  address.target = standby
}

/** The primary turns read-only and stays so, and its standby is promoted. */
export async function failPostgresOver(stack: Stack): Promise<void> {
  const address = stack.postgresAddress
  const primary = address.target!
  const standby = await stack.startPostgresStandby()
  const ask = async <T>(port: number, expression: string): Promise<T> =>
    (await stack.query<{ answer: T }>(`select ${expression} as answer`, port))[0]!.answer

  address.target = undefined
  await stack.query('alter system set default_transaction_read_only = on', primary)
  await ask(primary, 'pg_reload_conf()')
  await Promise.all([waitUntilRefused(stack, 'read-only'), sleep(WITHOUT_PRIMARY)])
  // A transaction that began in time may still commit, and the standby must have that too.
  const transactions = `select from pg_stat_activity
    where backend_type = 'client backend' and pid <> pg_backend_pid() and xact_start is not null`
  await waitUntil('the last transaction had ended', () => ask(primary, `not exists (${transactions})`))
  const end = await ask<string>(primary, 'pg_current_wal_flush_lsn()')
  await waitUntil('the standby had caught up', () => ask(standby, `pg_last_wal_replay_lsn() >= '${end}'`))
  if (!(await ask(standby, 'pg_promote()'))) throw new Error('The standby was not promoted.')
  address.target = standby
}
