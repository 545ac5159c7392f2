import { setTimeout as sleep } from 'node:timers/promises'
import { type MessagePort, parentPort, workerData } from 'node:worker_threads'
import type { RenewalPlan, Renewer } from './queue-driver.js'

/** A thread that starts from this address runs this module, in the source and in the build alike. */
export const url: string = import.meta.url

export interface ThreadData {
  plan: RenewalPlan
  lease: number
  /** See `LeaseKeeper`. */
  times: BigInt64Array
}

/** With a longer lease there is time to load a client when it is needed, which for most workers is never. */
const SHORT_LEASE = 10_000

async function open({ driver, settings }: RenewalPlan): Promise<Renewer> {
  const { openRenewer } = await (driver === 'redis'
    ? import('./redis/leases.js')
    : import('./database/leases.js'))
  return openRenewer(settings)
}

async function keepLeases({ plan, lease, times }: ThreadData, port: MessagePort): Promise<void> {
  const stopping = new AbortController()
  let renewer: Renewer | undefined
  const renew = async () => {
    try {
      renewer ??= await open(plan)
      await renewer.renew()
    } catch {
      // The worker reports an outage. The next try takes the newest plan.
      await renewer?.close().catch(() => undefined)
      renewer = undefined
    }
  }
  port.on('message', (newer: RenewalPlan | null) => {
    if (newer) plan = newer
    else stopping.abort()
  })
  if (lease < SHORT_LEASE) await renew()
  port.postMessage('ready')

  while (await sleep(lease / 8, true, { signal: stopping.signal }).catch(() => false)) {
    const [renewedAt, deadline] = [0, 1].map((index) => Number(Atomics.load(times, index)))
    // Past its timeout, a job that still blocks the worker is left for another to take.
    if (Date.now() - renewedAt! > lease / 3 && Date.now() < deadline!) await renew()
  }
  await renewer?.close()
  port.close()
}

const { renewal } = (workerData ?? {}) as { renewal?: ThreadData }
if (renewal && parentPort) void keepLeases(renewal, parentPort)
