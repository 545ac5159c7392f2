import type { Exchange } from '../exchange.js'

export class Request {
  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get method(): string {
    return this.#exchange.req.method
  }

  header(name: string): string | null {
    return this.#exchange.req.get(name) ?? null
  }

  all(): Record<string, unknown> {
    const { query, body } = this.#exchange.req
    return { ...query, ...(body as object | undefined) }
  }

  input(name: string): unknown {
    const input = this.all()
    return Object.hasOwn(input, name) ? input[name] : null
  }
}
