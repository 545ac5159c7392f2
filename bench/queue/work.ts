import { reply } from '../harness/probe.js'

export const CONCURRENCY = 24

export interface Contestant {
  /** Stores so many empty jobs. */
  fill(count: number): Promise<unknown>
  /** Starts a worker, whose jobs call `ran`. Gives what stops it. */
  work(): Promise<() => Promise<unknown>>
  /** How many jobs the store still has. */
  size(): Promise<number>
}

export type Order = { fill: number } | { drain: number } | 'stop'

let left = 0
let drained = () => {}
let total = 0
const milestones = new Map<number, () => void>()

export function ran(): void {
  if (--left === 0) drained()
  milestones.get(++total)?.()
}

/** Resolves when so many jobs have run in all. */
export function onceRun(count: number): Promise<void> {
  return new Promise((resolve) => milestones.set(count, resolve))
}

/** Resolves when so many more jobs have run. */
export function after(count: number): Promise<void> {
  left = count
  return new Promise((resolve) => (drained = resolve))
}

export async function inThousands(count: number, store: (size: number) => Promise<unknown>): Promise<void> {
  for (let done = 0; done < count; done += 1000) await store(Math.min(count - done, 1000))
}

/** The worker stops only when told to, as PostgreSQL's time can be read only while its connections are open. */
export function offer(contestant: Contestant): void {
  let stop: () => Promise<unknown>
  async function obey(order: Order): Promise<void> {
    if (order === 'stop') {
      await stop()
      const size = await contestant.size()
      if (size !== 0 || left !== 0) throw new Error(`${size} jobs are left, and ${-left} ran twice`)
    } else if ('fill' in order) {
      await inThousands(order.fill, (size) => contestant.fill(size))
    } else {
      const done = after(order.drain)
      stop = await contestant.work()
      await done
    }
    reply('done')
  }
  process.on('message', (order: Order | 'usage') => order === 'usage' || void obey(order))
  reply('ready')
}
