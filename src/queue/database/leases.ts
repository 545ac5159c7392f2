import { Connection } from '../../database/connection/connection.js'
import type { ConnectionConfig } from '../../database/dialects/connection-config.js'
import type { RenewalPlan, Renewer, WorkerIdentity } from '../queue-driver.js'
import { JobTable, sql } from './job-table.js'

type Holder = Pick<WorkerIdentity, 'id' | 'lease'>

interface RenewalSettings {
  config: ConnectionConfig
  table: string
  worker: Holder
}

/** A running job's `run_at` is when its lease ends. */
export async function renewLeases(table: JobTable, { id, lease }: Holder): Promise<string[]> {
  const ids = await table.ids(`state = 'running' and worker = ?`, [id])
  await table.update(ids, sql(`run_at = ${table.now} + ${lease}`), sql('worker = ?', id))
  return ids
}

/** Without what cannot pass to another thread: functions, and instances of classes. */
function plain(value: unknown): unknown {
  if (typeof value === 'function') return undefined
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value
  if (Array.isArray(value)) return value.map(plain)
  const entries = Object.entries(value).map(([name, item]) => [name, plain(item)])
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined))
}

export async function renewalPlan(table: JobTable, { id, lease }: Holder): Promise<RenewalPlan | undefined> {
  const {
    dialect,
    client,
    url,
    host,
    port,
    user,
    password,
    getPassword,
    database,
    ssl,
    options,
    namedStatements,
  } = table.connection.config
  if (database === ':memory:') return undefined
  const address = {
    url,
    host,
    port,
    user,
    database,
    ssl,
    password: getPassword ? await getPassword() : password,
  }
  const config = plain({ dialect, client, options, namedStatements, ...address }) as ConnectionConfig
  const settings: RenewalSettings = { config, table: table.plainName, worker: { id, lease } }
  return { driver: 'database', settings }
}

export function openRenewer(given: unknown): Renewer {
  const { config, table: name, worker } = given as RenewalSettings
  const table = new JobTable(new Connection('queue', config, new Set()), name)
  return { renew: () => renewLeases(table, worker), close: () => table.connection.close() }
}
