import { resolve } from 'node:path'
import { HttpError } from '../errors/http-error.js'
import type { Exchange } from '../exchange.js'
import { offerFile, statIfThere } from './file-content.js'

/** The token of the application's root folder. */
export const APP_ROOT: symbol = Symbol('application root')

/** What this floor needs of a template engine. */
export abstract class ViewRenderer {
  abstract exists(name: string): boolean
  abstract render(name: string, data?: object): Promise<string>
}

/** A view, rendered when the step that asked for it has ended. */
export class PendingView {
  readonly #exchange: Exchange

  constructor(
    exchange: Exchange,
    readonly name: string,
    readonly data: object,
  ) {
    this.#exchange = exchange
  }

  toResponse(): Promise<string> {
    return this.#exchange.container.make(ViewRenderer).render(this.name, this.data)
  }
}

/** A file, looked up when the step that asked for it has ended, so that middleware sees its status. */
export class PendingFile {
  readonly #exchange: Exchange
  readonly #path: string

  constructor(exchange: Exchange, path: string) {
    this.#exchange = exchange
    this.#path = path
  }

  async toResponse(): Promise<unknown> {
    const path = resolve(this.#exchange.container.make<string>(APP_ROOT), this.#path)
    // A path that climbs was most likely put together from a client's text.
    const stats = this.#path.split(/[/\\]/).includes('..') ? undefined : await statIfThere(path)
    if (stats?.isFile()) return offerFile(this.#exchange, path, stats)
    throw new HttpError(404, 'There is no such file.', { code: 'E_FILE_NOT_FOUND' })
  }
}
