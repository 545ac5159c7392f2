import assert from 'node:assert/strict'
import { declaredJob, type JobClass, type PayloadOf } from '../queue/job.js'
import { unpack } from '../queue/payload.js'
import type { Envelope, NewJob } from '../queue/queue-driver.js'
import type { QueueHost } from '../queue/queue-host.js'
import { assertMatches, assertNone, type Expected, passes } from './dispatch-assertions.js'

/** A job that was held back. */
export interface HeldJob<Payload> {
  /** As the job would get it, so a model is read afresh. */
  payload: Payload
  queue: string
  priority: number
  /** In milliseconds. */
  delay: number
}

/** The jobs that were kept out of the queue. One whose transaction has rolled back is not among them. */
export class FakeQueue {
  readonly #held = new Set<NewJob>()
  readonly #host: QueueHost

  /** @internal */
  constructor(host: QueueHost) {
    this.#host = host
  }

  /** The oldest first. The later jobs of a chain count too. */
  async dispatched<Type extends JobClass>(type: Type): Promise<HeldJob<PayloadOf<Type>>[]> {
    const { container, classes } = this.#host
    const read = async ({ payload, queue, priority, delay }: NewJob) => {
      const { data } = JSON.parse(payload) as Envelope
      return { payload: (await unpack(data, classes)) as PayloadOf<Type>, queue, priority, delay }
    }
    return container.run(() => Promise.all(this.#jobsOf(type).map(read)))
  }

  /** At least one, or exactly this many, or at least one that passes this test. */
  async assertDispatched<Type extends JobClass>(
    type: Type,
    expected?: Expected<HeldJob<PayloadOf<Type>>>,
  ): Promise<void> {
    if (typeof expected === 'function')
      assertMatches(type.name, await this.dispatched(type), expected, this.#names)
    else assertMatches(type.name, this.#jobsOf(type), expected, this.#names)
  }

  async assertNotDispatched<Type extends JobClass>(
    type: Type,
    test?: (job: HeldJob<PayloadOf<Type>>) => unknown,
  ): Promise<void> {
    const found = test ? (await this.dispatched(type)).filter((job) => passes(test, job)) : this.#jobsOf(type)
    assertNone(type.name, found.length)
  }

  async assertNothingDispatched(): Promise<void> {
    assertNone(`job (${this.#names.join(', ')})`, this.#held.size)
  }

  /** @internal Stands in for a driver's `push`. */
  hold(jobs: NewJob[]): boolean {
    const { uniqueKey } = jobs[0]!
    if (uniqueKey && [...this.#held].some((job) => job.uniqueKey === uniqueKey)) return false
    const all = jobs.flatMap((job) => [job, ...((JSON.parse(job.payload) as Envelope).chain ?? [])])
    for (const job of all) this.#held.add(job)
    for (const connection of this.#host.openTransactions()) {
      connection.afterRollback(() => {
        for (const job of all) this.#held.delete(job)
      })
    }
    return true
  }

  get #names(): string[] {
    return Array.from(this.#held, ({ name }) => name)
  }

  #jobsOf(type: JobClass): NewJob[] {
    const definition = declaredJob(type)
    if (!definition)
      assert.fail(`${type.name} is no job. For a listener, hold its event back with fakeEvents().`)
    return [...this.#held].filter(({ name }) => name === definition.name)
  }
}
