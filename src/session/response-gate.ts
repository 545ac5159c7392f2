import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'

const METHODS = ['writeHead', 'flushHeaders', 'write', 'end'] as const

type Method = (typeof METHODS)[number]
type Writers = Record<Method, (...args: unknown[]) => unknown>
type Call = [method: Method, args: unknown[]]

export interface Gatekeeper {
  /** Runs before the headers leave, and again before the end. A promise holds the response back. */
  beforeSending(): Promise<void> | undefined
  /** The gate has been shut, and only its `answer` can still end the response. */
  failed(error: unknown): void
}

/** The headers of `writeHead` would replace the cookies that are set while it is held, so they are set first. */
function takeHeaders(res: ServerResponse, [status, ...rest]: unknown[]): unknown[] {
  const headers = rest.find((each) => typeof each === 'object') as OutgoingHttpHeaders | string[] | undefined
  if (Array.isArray(headers)) {
    const list = Array.isArray(headers[0]) ? headers.flat() : headers
    for (let at = 0; at < list.length; at += 2) res.removeHeader(list[at]!)
    for (let at = 0; at < list.length; at += 2) res.appendHeader(list[at]!, list[at + 1]!)
  } else {
    for (const [name, value] of Object.entries(headers ?? {})) res.setHeader(name, value!)
  }
  res.statusCode = status as number
  return [status, ...rest.filter((each) => typeof each === 'string')]
}

/** Holds back whatever is written to a response, by anyone, until asynchronous work is done. */
export class ResponseGate {
  readonly #res: ServerResponse
  readonly #keeper: Gatekeeper
  readonly #writers = {} as Writers
  #state: 'unused' | 'open' | 'passing' | 'holding' | 'shut' = 'unused'
  #held: Call[] = []
  #heldLength = 0

  constructor(res: ServerResponse, keeper: Gatekeeper) {
    this.#res = res
    this.#keeper = keeper
    const writable = res as unknown as Writers
    for (const method of METHODS) {
      this.#writers[method] = writable[method]
      const gated: Writers[typeof method] = (...args) => this.#call(method, args)
      writable[method] = gated
    }
  }

  /** Whether the headers have really not left yet. While the response is held, `res.headersSent` says that they have. */
  get headersOpen(): boolean {
    return !(Reflect.get(Object.getPrototypeOf(this.#res) as object, 'headersSent', this.#res) as boolean)
  }

  /** Lets the keeper set headers as if nothing were held. */
  bypass<T>(work: () => T): T {
    const state = this.#state
    this.#state = 'passing'
    try {
      return work()
    } finally {
      this.#state = state
    }
  }

  /** Drops what is held and all that is written from now on, and tells the keeper why. */
  shut(error: unknown): void {
    if (this.#state === 'shut') return
    this.#state = 'shut'
    this.#keeper.failed(error)
  }

  /** Answers past any middleware further in, which believes that the response has been written. */
  answer(status: number, type: string, body: string): void {
    const res = this.#res
    this.bypass(() => {
      this.#writers.writeHead.call(res, status, {
        'Content-Type': type,
        'Content-Length': Buffer.byteLength(body),
      })
      this.#writers.end.call(res, body)
    })
  }

  #call(method: Method, args: unknown[]): unknown {
    const res = this.#res
    if (this.#state === 'shut') return method === 'write' ? false : res
    if (this.#state === 'unused' || (this.#state === 'open' && method === 'end')) {
      if (method === 'writeHead' && !res.headersSent) args = takeHeaders(res, args)
      const work = this.#keeper.beforeSending()
      if (work) this.#hold(work)
      else this.#state = 'open'
    }
    if (this.#state !== 'holding') return this.#writers[method].apply(res, args)

    this.#held.push([method, args])
    if (method !== 'write') return res
    this.#heldLength += (args[0] as string | Uint8Array).length
    return this.#heldLength < res.writableHighWaterMark
  }

  #hold(work: Promise<void>): void {
    const holding = (): boolean => this.#state === 'holding'
    this.#state = 'holding'
    this.#pretend('headersSent', holding)
    this.#pretend('writableEnded', () => holding() && this.#held.some(([method]) => method === 'end'))
    work.then(() => this.#release()).catch((error: unknown) => this.shut(error))
  }

  /** To the code that wrote it, a held response has been written. */
  #pretend(name: 'headersSent' | 'writableEnded', when: () => boolean): void {
    const res = this.#res
    const get = (): unknown => when() || Reflect.get(Object.getPrototypeOf(res) as object, name, res)
    Object.defineProperty(res, name, { configurable: true, get })
  }

  #release(): void {
    if (this.#state === 'shut') return
    const res = this.#res
    let owesDrain = this.#heldLength >= res.writableHighWaterMark
    this.#state = 'open'
    this.#heldLength = 0
    for (const [method, args] of this.#held.splice(0)) {
      if (this.#call(method, args) === false || method === 'end') owesDrain = false
    }
    if (owesDrain) res.emit('drain')
  }
}
