import type { SessionHandlerInterface } from './contracts.js'
import type { Draft, Entry, Store } from './store.js'

interface HandlerOptions {
  savePath: string
  sessionName: string
  /** In milliseconds. */
  lifetime: number
}

/** Keeps sessions through an application's own handler. */
export class HandlerStore implements Store {
  readonly unconditional = true
  readonly #handler: SessionHandlerInterface
  readonly #options: HandlerOptions
  #opening: Promise<unknown> | undefined

  constructor(handler: SessionHandlerInterface, options: HandlerOptions) {
    this.#handler = handler
    this.#options = options
  }

  async read(id: string): Promise<Entry | undefined> {
    await this.#open()
    const payload = await this.#handler.read(id)
    return payload ? { payload } : undefined
  }

  async create(id: string, draft: Draft): Promise<Entry> {
    await this.#open()
    if ((await this.#handler.write(id, draft.payload)) === false)
      throw new Error(`the handler's write() returned false`)
    return draft
  }

  replace(id: string, _seen: Entry, draft: Draft): Promise<Entry> {
    return this.create(id, draft)
  }

  async remove(id: string): Promise<boolean> {
    await this.#handler.destroy(id)
    return true
  }

  async collect(): Promise<void> {
    await this.#open()
    await this.#handler.gc?.(Math.ceil(this.#options.lifetime / 1000))
  }

  close(): unknown {
    return this.#opening && this.#handler.close?.()
  }

  async #open(): Promise<void> {
    const { savePath, sessionName } = this.#options
    try {
      await (this.#opening ??= Promise.resolve(this.#handler.open?.(savePath, sessionName)))
    } catch (error) {
      this.#opening = undefined
      throw error
    }
  }
}
