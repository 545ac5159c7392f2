/** Lets a loop sleep until something rings. A ring while it is awake ends its next sleep at once. */
export class Alarm {
  #hasRung = false
  #wake: (() => void) | undefined

  ring(): void {
    this.#hasRung = true
    this.#wake?.()
  }

  async sleep(milliseconds: number): Promise<void> {
    if (!this.#hasRung) {
      let timer: NodeJS.Timeout | undefined
      await new Promise<void>((resolve) => {
        this.#wake = resolve
        timer = setTimeout(resolve, Math.max(milliseconds, 0))
      })
      clearTimeout(timer)
    }
    this.#wake = undefined
    this.#hasRung = false
  }
}
