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

  acquire(): Promise<void> | undefined {
    if (!this.#held) {
      this.#held = true
      return undefined
    }
    return new Promise((admit, reject) => {
      const waiter: Waiter = { admit }
      this.#waiting.add(waiter)
      if (this.#timeout === undefined) return

      let turn = this.#turn
      waiter.timer = setInterval(() => {
        if (turn !== this.#turn) {
          turn = this.#turn
          return
        }
        this.#remove(waiter)
        reject(new AcquireTimeout())
      }, this.#timeout)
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
