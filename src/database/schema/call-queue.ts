import { AsyncLocalStorage } from 'node:async_hooks'
import type { Awaitable } from '../../support/types.js'

/** A promise that knows whether anyone has awaited it. */
class Call<T> extends Promise<T> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise
  }

  awaited = false

  // oxlint-disable-next-line unicorn/no-thenable
  override then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((value: T) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.awaited = true
    return super.then(onFulfilled, onRejected)
  }

  onFailure(handle: (error: unknown) => void): Promise<unknown> {
    return super.then(undefined, handle)
  }
}

/** Runs schema calls in the order made, whether or not they are awaited. */
export class CallQueue {
  readonly #owned: boolean
  readonly #failures: { call: Call<unknown>; error: unknown }[] = []
  #tail: Promise<unknown> = Promise.resolve()
  #unfinished = 0

  /** @param owned Someone will `drain` it. Otherwise a failure that nobody awaits is an unhandled rejection. */
  constructor(owned: boolean = false) {
    this.#owned = owned
  }

  get isBusy(): boolean {
    return this.#unfinished > 0
  }

  /** @param start Is called at once, and waits for `turn` before it does its work. */
  add<T>(start: (turn: () => Promise<void>) => Promise<T>): Promise<T> {
    const previous = this.#tail
    this.#unfinished++
    const result = start(() => previous.then(() => this.assertNoFailure())).finally(() => this.#unfinished--)
    if (!this.#owned) {
      this.#tail = Promise.allSettled([previous, result]).then(() => undefined)
      return result.then()
    }
    const call = new Call<T>((resolve) => resolve(result))
    this.#tail = Promise.all([previous, call.onFailure((error) => this.#failures.push({ call, error }))])
    return call
  }

  /** Waits for every call, including those added meanwhile. */
  async drain(): Promise<void> {
    for (let tail; tail !== this.#tail;) await (tail = this.#tail)
    this.assertNoFailure()
  }

  /** Throws the first failure that no caller is there to catch. */
  assertNoFailure(): void {
    const failure = this.#failures.find(({ call }) => !call.awaited)
    if (failure) throw failure.error
  }
}

export const queues: AsyncLocalStorage<CallQueue> = new AsyncLocalStorage()

/** Runs work, and then waits for the schema calls that it did not await. */
export async function withQueue<T>(work: () => Awaitable<T>): Promise<T> {
  const queue = new CallQueue(true)
  try {
    return await queues.run(queue, work)
  } finally {
    // A call that failed unseen comes first: it is the likely cause of any later error.
    await queue.drain()
  }
}
