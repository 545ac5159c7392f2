/** Counts the requests whose code is still running, which can outlast their connections. */
export class InFlight {
  readonly #endless = new Set<() => void>()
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

  /** For a response that would never end by itself. Returns a function that takes the callback away. */
  whenDraining(end: () => void): () => void {
    if (this.draining) end()
    else this.#endless.add(end)
    return () => this.#endless.delete(end)
  }

  drain(): Promise<void> {
    for (const end of this.#endless) end()
    this.#endless.clear()
    return new Promise((resolve) => {
      this.#onIdle = resolve
      if (this.#count === 0) resolve()
    })
  }
}
