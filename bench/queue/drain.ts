import type { Contender } from '../harness/contender.js'
import type { Store } from './stores.js'

export interface Entrant {
  contender: Contender
  store: Store
}

/** Processor microseconds for each job. */
export interface Cost {
  node: number
  server: number
}

export async function fill({ contender, store }: Entrant, jobs: number): Promise<void> {
  await contender.ask({ fill: jobs })
  await store.settle?.()
}

/** Starts a worker, and measures until it has run so many jobs. The worker is left running. */
export async function drain({ contender, store }: Entrant, jobs: number): Promise<Cost> {
  const clocks = async () => [(await contender.usage()).seconds, await store.seconds(contender.name)] as const
  const before = await clocks()
  await contender.ask({ drain: jobs })
  const after = await clocks()
  return { node: ((after[0] - before[0]) * 1e6) / jobs, server: ((after[1] - before[1]) * 1e6) / jobs }
}
