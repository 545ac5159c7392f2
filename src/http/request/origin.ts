import type { Request } from 'express'
import { HttpError } from '../errors/http-error.js'

const HOST = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{0,5}))?$/

interface Origin {
  scheme: string
  host: string
  port: number
  /** The host, with the port unless it is the scheme's own. */
  httpHost: string
}

/** Where the client believes the application is. Behind a trusted proxy, that is what the proxy says. */
export function originOf(req: Request): Origin {
  const { protocol: scheme, socket } = req
  const named = (req.host as string | undefined) || `localhost:${socket.localPort ?? ''}`
  const [, host, digits] = HOST.exec(named.toLowerCase()) ?? []
  if (host === undefined || !URL.canParse(`http://${named}`)) {
    const message = 'The Host header is malformed. Send a host name or an address, and perhaps a port.'
    throw new HttpError(400, message, { code: 'E_INVALID_HOST' })
  }
  const usualPort = scheme === 'https' ? 443 : 80
  const port = Number(digits || usualPort)
  return { scheme, host, port, httpHost: port === usualPort ? host : `${host}:${port}` }
}

/** The path of a request's target, which names the whole URL when it was meant for a proxy. */
export function pathOf(url: string): string {
  const query = url.indexOf('?')
  const path = query < 0 ? url : url.slice(0, query)
  return path.startsWith('/') ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?|^/i, '/')
}

/** A dual-stack socket reports an IPv4 client as ::ffff:192.0.2.1. */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '')
}
