import type { Exchange } from './exchange.js'
import type { Response } from './response/response.js'

/** What Express code can ask of the kernel through its `next`. */
export abstract class Dispatcher {
  /** Answers without the matched route: by the next one that matches, or for 'router' as if none did. */
  abstract skip(exchange: Exchange, what: 'route' | 'router'): Promise<Response> | undefined
  /** Answers with an error now, though the action may still be running. */
  abstract interrupt(exchange: Exchange, error: unknown): void
}
