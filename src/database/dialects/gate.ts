import { AcquireTimeout } from './pool.js'

interface Waiter {
  admit: () => void
  timer?: NodeJS.Timeout
}

/** Lets callers through one at a time, in order of arrival. */
export class Gate {
  readonly #waiting = new Set<Waiter>()
  readonly #patience: number | undefined
  #held = false
  #turn = 0

  /** @param patience Milliseconds to wait behind one holder. A line that keeps moving never times out. */
  constructor(patience?: number) {
    this.#patience = patience
  }

  enter(): Promise<void> | undefined {
    if (!this.#held) {
      this.#held = true
      return undefined
    }
    return new Promise((admit, reject) => {
      const waiter: Waiter = { admit }
      this.#waiting.add(waiter)
      if (this.#patience === undefined) return

      let turn = this.#turn
      waiter.timer = setInterval(() => {
        if (turn !== this.#turn) return void (turn = this.#turn)
        this.#remove(waiter)
        reject(new AcquireTimeout())
      }, this.#patience)
    })
  }

  leave(): void {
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
