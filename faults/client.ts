import { once } from 'node:events'
import { Agent, type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http'
import { HUNG_AFTER, type Kind, type Ledger, type Outcome } from './ledger.js'

/** A user's address is shown to that user alone, so it stands for their private data. */
const ADDRESS = /[\w-]+(?=@faults\.test)/g

export const addressOf = (user: string): string => `${user}@faults.test`

export interface Call {
  kind: Kind
  path: string
  /** Either makes it a POST. */
  json?: object
  form?: Record<string, string>
  /** The status that it should get. Default 200. */
  status?: number
  /** Whether the answer must show the user's address. */
  personal?: boolean
  /** Texts that this request stores, and no other does. */
  marks?: string[]
}

/** Thrown when a request has been entered in the ledger as not served. */
export class NotServed extends Error {}

const agent = new Agent({ keepAlive: true })

/** One user's HTTP client, which enters each request in the ledger and never repeats one. */
export class Client {
  token: string | undefined
  /** Undefined for a client that keeps none. */
  cookies: Map<string, string> | undefined

  constructor(
    readonly user: string,
    private readonly url: string,
    private readonly ledger: Ledger,
  ) {}

  /** Resolves to the body. */
  async call(call: Call): Promise<string> {
    const { kind, path, marks = [] } = call
    const write = { author: this.user, acknowledged: false }
    for (const mark of marks) this.ledger.writes.set(mark, write)

    const started = performance.now()
    const { outcome, status, text } = await this.#attempt(call)
    this.ledger.record(kind, `${kind} ${path} by ${this.user}`, outcome, status, performance.now() - started)
    const shown = text.match(ADDRESS) ?? []
    for (const other of shown.filter((name) => name !== this.user))
      this.ledger.leaks.push(`${this.user} saw the address of ${other} at ${path}`)

    if (outcome !== 'served') throw new NotServed()
    if (call.personal && shown.length === 0) this.ledger.wrong.push(`${path} did not know ${this.user}`)
    write.acknowledged = true
    return text
  }

  async #attempt(call: Call): Promise<{ outcome: Outcome; status: string; text: string }> {
    const deadline = new AbortController()
    const timer = setTimeout(() => deadline.abort(), HUNG_AFTER)
    try {
      const response = await this.#send(call, deadline.signal)
      const text = Buffer.concat(await response.toArray()).toString()
      return { outcome: outcomeOf(response, call), status: String(response.statusCode), text }
    } catch (error) {
      if (deadline.signal.aborted) return { outcome: 'hung', status: 'no answer', text: '' }
      return { outcome: 'failed', status: String((error as NodeJS.ErrnoException).code), text: '' }
    } finally {
      clearTimeout(timer)
    }
  }

  async #send({ path, json, form }: Call, signal: AbortSignal): Promise<IncomingMessage> {
    const { cookies, token } = this
    const headers: OutgoingHttpHeaders = {
      accept: path.startsWith('/api/') ? 'application/json' : 'text/html',
      ...(token && { authorization: `Token ${token}` }),
      ...(cookies?.size && { cookie: Array.from(cookies, (pair) => pair.join('=')).join('; ') }),
      ...(json && { 'content-type': 'application/json' }),
      ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
    }
    const body = json ? JSON.stringify(json) : form && String(new URLSearchParams(form))
    const sent = request(this.url + path, { method: body ? 'POST' : 'GET', headers, agent, signal }).end(body)
    const [response] = (await once(sent, 'response')) as [IncomingMessage]
    for (const line of response.headers['set-cookie'] ?? []) {
      const [, name = '', value = ''] = /^([^=]+)=([^;]*)/.exec(line) ?? []
      cookies?.set(name, value)
    }
    return response
  }
}

function outcomeOf(
  { statusCode = 0, headers }: IncomingMessage,
  { status = 200, form, path }: Call,
): Outcome {
  if (statusCode === 504) return 'hung'
  if (statusCode >= 500) return 'failed'
  const sentToLogIn = form && path !== '/logout' && headers.location === '/login'
  return statusCode === status && !sentToLogIn ? 'served' : 'wrong'
}
