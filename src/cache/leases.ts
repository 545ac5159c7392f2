import { setTimeout as sleep } from 'node:timers/promises'

const FIRST_PAUSE = 10
const LONGEST_PAUSE = 250

/** Renews a lease until it is stopped, and tells of its loss. */
export class Renewal {
  readonly #stopping = new AbortController()
  readonly #onLost: () => void
  #expiry: NodeJS.Timeout | undefined
  #endsAt = 0

  /**
   * @param askedAt When the lease was asked for, by `performance.now()`. The store's count starts no sooner.
   * @param renew Gives false if the lease is another's. If it throws, it is tried again while time is left.
   */
  constructor(lease: number, askedAt: number, renew: () => Promise<boolean>, onLost: () => void = () => {}) {
    this.#onLost = onLost
    this.#expireAt(askedAt + lease)
    void this.#run(lease, renew)
  }

  get isOverdue(): boolean {
    return performance.now() >= this.#endsAt
  }

  stop(): void {
    this.#stopping.abort()
    clearTimeout(this.#expiry)
  }

  async #run(lease: number, renew: () => Promise<boolean>): Promise<void> {
    const { signal } = this.#stopping
    while (await sleep(lease / 4, true, { signal, ref: false }).catch(() => false)) {
      const askedAt = performance.now()
      const isHeld = await renew().catch(() => undefined)
      if (signal.aborted) return
      if (isHeld) this.#expireAt(askedAt + lease)
      else if (isHeld === false) this.#lose()
    }
  }

  #expireAt(time: number): void {
    this.#endsAt = time
    clearTimeout(this.#expiry)
    this.#expiry = setTimeout(() => this.#lose(), Math.max(time - performance.now(), 0)).unref()
  }

  #lose(): void {
    this.stop()
    this.#onLost()
  }
}

/** Gives a function that pauses, a little longer each time. It gives false at once when the time is up. */
export function pausesWithin(milliseconds: number): () => Promise<boolean> {
  const deadline = performance.now() + milliseconds
  let pause = FIRST_PAUSE
  return async () => {
    const left = deadline - performance.now()
    if (left <= 0) return false
    await sleep(Math.min(pause * (0.5 + Math.random() / 2), left))
    pause = Math.min(pause * 2, LONGEST_PAUSE)
    return true
  }
}
