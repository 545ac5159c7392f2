import { Buffer } from 'node:buffer'
import type { Exchange } from '../exchange.js'
import { Outgoing } from './outgoing.js'
import { toJson } from './to-json.js'

const forbidsContent = (status: number): boolean => status === 204 || status === 205 || status === 304

function writeWhole({ res }: Exchange, body: string | Uint8Array, type: string): void {
  const length = String(Buffer.byteLength(body))
  res.writeHead(
    res.statusCode,
    res.hasHeader('content-type')
      ? { 'Content-Length': length }
      : { 'Content-Type': type, 'Content-Length': length },
  )
  res.end(body)
}

/** Writes head and body to the socket, once. Returns a promise only for content that takes time to send. */
export function writeResponse(exchange: Exchange, content: unknown): Promise<void> | undefined {
  if (content === undefined || content === null || forbidsContent(exchange.res.statusCode)) exchange.res.end()
  else if (typeof content === 'string') writeWhole(exchange, content, 'text/html; charset=utf-8')
  else if (content instanceof Uint8Array) writeWhole(exchange, content, 'application/octet-stream')
  else if (content instanceof Outgoing) return content.writeTo(exchange)
  else writeWhole(exchange, toJson(content, exchange.res.statusCode), 'application/json; charset=utf-8')
  return undefined
}
