import { EspalierError } from '../../support/espalier-error.js'
import { isPlainObject } from '../../support/types.js'
import type { Exchange } from '../exchange.js'
import { InFlight } from '../server/in-flight.js'
import { Outgoing, pump } from './outgoing.js'
import { toJson } from './to-json.js'

export interface ServerEvent {
  /** Text as it is, and anything else as JSON. */
  data: unknown
  event?: string
  id?: string | number
  /** Milliseconds that the browser waits before it connects again. */
  retry?: number
}

type Events = AsyncIterable<unknown> | Iterable<unknown>

/** Each item is a `ServerEvent`, or just its data. The signal aborts when the client leaves or the application closes. */
export type EventSource = Events | ((signal: AbortSignal) => Events)

/** Shorter than the time after which common proxies cut a silent connection. */
const HEARTBEAT = 15_000
const FIELDS = ['event', 'id', 'retry'] as const

function isEvent(item: unknown): item is ServerEvent {
  const isField = (key: string): boolean => key === 'data' || FIELDS.some((field) => field === key)
  return isPlainObject(item) && 'data' in item && Object.keys(item).every(isField)
}

function format(event: ServerEvent): string {
  const fields = FIELDS.filter((name) => event[name] != null).map((name) => `${name}: ${event[name]}`)
  if (fields.some((line) => /[\r\n]/.test(line)))
    throw new EspalierError(
      'E_INVALID_EVENT',
      "An event's name or id has a line break. Put such text in its data.",
    )
  const text = typeof event.data === 'string' ? event.data : toJson(event.data ?? null)
  return `${[...fields, ...text.split(/\r\n|[\r\n]/).map((line) => `data: ${line}`)].join('\n')}\n\n`
}

export class EventStream extends Outgoing {
  readonly #source: EventSource

  constructor(source: EventSource) {
    super()
    this.#source = source
  }

  async writeTo(exchange: Exchange): Promise<void> {
    const { req, res, container } = exchange
    res.setHeader('Cache-Control', 'no-cache, no-transform').setHeader('X-Accel-Buffering', 'no')
    if (req.method === 'HEAD') return void res.end()
    res.flushHeaders()

    const ending = new AbortController()
    const heartbeat = setInterval(
      () => res.writableEnded || res.writableNeedDrain || res.write(':\n\n'),
      HEARTBEAT,
    )
    const forget = container.make(InFlight).whenDraining(() => {
      // A client that has stopped reading would keep the application from closing.
      if (res.writableNeedDrain) res.destroy()
      else res.end()
    })
    try {
      await pump(exchange, this.#messages(ending.signal))
    } finally {
      clearInterval(heartbeat)
      forget()
      ending.abort()
    }
  }

  async *#messages(signal: AbortSignal): AsyncGenerator<string> {
    const events = typeof this.#source === 'function' ? this.#source(signal) : this.#source
    for await (const item of events) yield format(isEvent(item) ? item : { data: item })
  }
}
