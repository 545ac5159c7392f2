/** Counts the requests whose code is still running, which can outlast their connections. */
export class InFlight {
  #count = 0
  #onIdle: (() => void) | undefined

  get count(): number {
    return this.#count
  }

  get draining(): boolean {
    return this.#onIdle !== undefined
  }

  enter(): void {
    this.#count++
  }

  readonly leave = (): void => {
    if (--this.#count === 0) this.#onIdle?.()
  }

  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve
      if (this.#count === 0) resolve()
    })
  }
}
