import type { Request } from 'express'
import { originOf } from '../request/origin.js'

const HAS_SCHEME = /^(?:[a-z][a-z\d+.-]*:\/\/|mailto:|tel:|sms:)/i

/** Escapes what a header cannot carry, or a browser would read otherwise, and leaves existing escapes alone. */
export function escapeUrl(url: string): string {
  return url.replace(/[^!-~]+|["<>\\]/g, (text) => encodeURIComponent(Buffer.from(text).toString()))
}

/** One slash at the start: a browser takes what follows two for a host. */
function rooted(path: string): string {
  return `/${path.replace(/^\/+/, '')}`
}

/** A whole URL stays as it is. A path with no slash at its start is taken from the application's root. */
export function locationOf(target: string, mountPath: string): string {
  if (HAS_SCHEME.test(target) || /^[?#]/.test(target)) return target
  return rooted(target.startsWith('/') ? target : `${mountPath}/${target}`)
}

/** The path and query of a URL on the site that this request was sent to; undefined for any other. */
export function localPath(url: unknown, req: Request): string | undefined {
  if (typeof url !== 'string' || url === '') return undefined
  const { scheme, httpHost } = originOf(req)
  const base = `${scheme}://${httpHost}`
  if (!URL.canParse(url, base)) return undefined
  const { protocol, host, pathname, search, hash } = new URL(url, base)
  // The scheme may differ: a proxy that ends TLS, and is not trusted, hides it.
  return /^https?:$/.test(protocol) && host === httpHost ? rooted(pathname) + search + hash : undefined
}

/** After a 302, a client repeats a PUT, PATCH or DELETE at the new address. After a 303 it sends a GET. */
export function redirectStatusFor(method: string): 302 | 303 {
  return /^(?:PUT|PATCH|DELETE)$/i.test(method) ? 303 : 302
}
