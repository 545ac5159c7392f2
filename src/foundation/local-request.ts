import type { Request } from 'express'
import { isLoopback } from '../mail/smtp.js'

const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip|x-original-.*|.*-(client|connecting)-ip)$/

/**
 * Whether a request comes straight from this machine, and not from the script of another site. A page of the
 * framework's that shows private data asks this, since a server may be left in development by mistake.
 */
export function isLocalRequest({ headers, socket, httpVersion }: Request): boolean {
  // nginx may add no header and rewrite Host, but then it speaks HTTP/1.0 unless it is told otherwise.
  const isProxied = httpVersion === '1.0' || Object.keys(headers).some((name) => PROXY_HEADER.test(name))
  // The application's CORS middleware may let any site read its answers.
  const isScripted = headers.origin !== undefined
  const host = (headers.host ?? '').replace(/:\d+$/, '')
  return isLoopback(socket.remoteAddress ?? '') && isLoopback(host) && !isProxied && !isScripted
}
