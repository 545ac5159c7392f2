import { AcquireTimeout } from './pool.js'

interface Waiter {
  admit: () => void
  timer?: NodeJS.Timeout
}

/** Lets callers through one at a time, in order of arrival. */
export class Mutex {
  readonly #waiting = new Set<Waiter>()
  readonly #timeout: number | undefined
  #held = false
  #turn = 0

  /** @param timeout Milliseconds to wait behind one holder. A line that keeps moving never times out. */
  constructor(timeout?: number) {
    this.#timeout = timeout
  }

  /** @param isBusy Asked after each timeout: whether the holder is still at work, and so worth another wait. */
  acquire(timeout: number | undefined = this.#timeout, isBusy?: () => boolean): Promise<void> | undefined {
    if (!this.#held) {
      this.#held = true
      return undefined
    }
    return new Promise((admit, reject) => {
      const waiter: Waiter = { admit }
      this.#waiting.add(waiter)
      if (timeout === undefined) return

      let turn = this.#turn
      waiter.timer = setInterval(() => {
        if (isBusy?.() || turn !== this.#turn) {
          turn = this.#turn
          return
        }
        this.#remove(waiter)
        reject(new AcquireTimeout())
      }, timeout)
    })
  }

  release(): void {
    this.#turn++
    const [next] = this.#waiting
    this.#held = next !== undefined
    if (!next) return
    this.#remove(next)
    next.admit()
  }

  #remove(waiter: Waiter): void {
    clearInterval(waiter.timer)
    this.#waiting.delete(waiter)
  }
}
