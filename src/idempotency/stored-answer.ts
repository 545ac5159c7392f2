import type { OutgoingHttpHeaders } from 'node:http'
import { isDeepStrictEqual } from 'node:util'
import type { HttpContext } from '../http/http-context.js'
import { Outgoing } from '../http/response/outgoing.js'
import { toJson } from '../http/response/to-json.js'

const LARGEST_BODY = 1024 * 1024

/** These belong to one exchange, and a cookie may hold a session. */
const NOT_REPEATED = /^(set-cookie|date|content-length|x-request-id|(x-)?ratelimit.*|retry-after)$/

interface Answer {
  status: number
  headers: OutgoingHttpHeaders
  /** In base64. */
  body: string | null
}

function bodyOf(content: unknown, status: number): [bytes: Buffer, type: string] {
  if (typeof content === 'string') return [Buffer.from(content), 'text/html; charset=utf-8']
  if (content instanceof Uint8Array) return [Buffer.from(content), 'application/octet-stream']
  return [Buffer.from(toJson(content, status)), 'application/json; charset=utf-8']
}

/**
 * The response as JSON, or nothing for one that cannot be repeated: a stream, a file, or a very long one.
 *
 * @param earlier The headers that it had before the action, which a repeat gets from the same middleware.
 */
export function captureAnswer(
  { response, exchange }: HttpContext,
  earlier: OutgoingHttpHeaders,
): string | undefined {
  const { content, statusCode: status } = response
  if (exchange.delegated || exchange.res.headersSent || content instanceof Outgoing) return undefined
  const added = Object.entries(exchange.res.getHeaders()).filter(
    ([name, value]) => !NOT_REPEATED.test(name) && !isDeepStrictEqual(value, earlier[name]),
  )
  const answer: Answer = { status, headers: Object.fromEntries(added), body: null }
  if (content !== undefined && content !== null) {
    const [bytes, type] = bodyOf(content, status)
    if (bytes.length > LARGEST_BODY) return undefined
    answer.headers['content-type'] = response.getHeader('content-type')?.toString() ?? type
    answer.body = bytes.toString('base64')
  }
  return JSON.stringify(answer)
}

export function repeatAnswer({ response }: HttpContext, stored: string): void {
  const { status, headers, body } = JSON.parse(stored) as Answer
  for (const [name, value] of Object.entries(headers)) response.header(name, value!)
  response.header('Idempotent-Replayed', 'true')
  if (body === null) {
    response.noContent(status)
    return
  }

  // Middleware further out sees JSON as a value, as it did the first time. Only what reads back exactly is given so.
  const bytes = Buffer.from(body, 'base64')
  response.send(String(headers['content-type']).includes('json') ? exactJson(bytes) : bytes, status)
}

function exactJson(bytes: Buffer): unknown {
  try {
    const value: unknown = JSON.parse(bytes.toString())
    const isExact =
      typeof value === 'object' && value !== null && bytes.equals(Buffer.from(JSON.stringify(value)))
    return isExact ? value : bytes
  } catch {
    return bytes
  }
}
