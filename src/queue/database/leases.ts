import { Connection } from '../../database/connection/connection.js'
import type { ConnectionConfig } from '../../database/dialects/connection-config.js'
import { plainData } from '../plain-data.js'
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
  const config = plainData({ dialect, client, options, namedStatements, ...address }) as ConnectionConfig
  const settings: RenewalSettings = { config, table: table.plainName, worker: { id, lease } }
  return { driver: 'database', settings }
}

export function openRenewer(given: unknown): Renewer {
  const { config, table: name, worker } = given as RenewalSettings
  const table = new JobTable(new Connection('queue', config, new Set()), name)
  return { renew: () => renewLeases(table, worker), close: () => table.connection.close() }
}
