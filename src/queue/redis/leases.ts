import type { RedisConfig } from '../../redis/redis-config.js'
import { RedisConnection } from '../../redis/redis-connection.js'
import { plainData } from '../plain-data.js'
import type { RenewalPlan, Renewer, WorkerIdentity } from '../queue-driver.js'
import { RENEW } from './scripts.js'

interface RenewalSettings {
  config: RedisConfig
  prefix: string
  worker: Pick<WorkerIdentity, 'id' | 'lease'>
}

export async function renewalPlan({ config, prefix, worker }: RenewalSettings): Promise<RenewalPlan> {
  const password = typeof config.password === 'function' ? await config.password() : config.password
  return { driver: 'redis', settings: plainData({ config: { ...config, password }, prefix, worker }) }
}

export function openRenewer(given: unknown): Renewer {
  const { config, prefix, worker } = given as RenewalSettings
  const redis = new RedisConnection(config)
  const command = ['EVAL', RENEW, '0', `${prefix}:`, worker.id, String(worker.lease)]
  return {
    renew: () => redis.run((client) => client.sendCommand(command)),
    close: async () => redis.close(),
  }
}
