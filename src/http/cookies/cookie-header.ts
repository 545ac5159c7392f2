import { EspalierError } from '../../support/espalier-error.js'

export interface CookieAttributes {
  /** How long the cookie lives. With none, or 0, it ends when the browser closes. */
  minutes?: number
  expires?: Date
  path?: string
  domain?: string
  /** By default, whether the request came over HTTPS. */
  secure?: boolean
  httpOnly?: boolean
  sameSite?: 'lax' | 'strict' | 'none' | false
  partitioned?: boolean
}

export const COOKIE_NAME = /^[\w!#$%&'*+.^`|~-]+$/
const PATH = /^\/[ -:<-~]*$/
const DOMAIN = /^[\w.-]+$/
const SAME_SITE = new Map([
  ['lax', 'Lax'],
  ['strict', 'Strict'],
  ['none', 'None'],
])
/** Browsers drop a longer name and value without a word. */
const MAX_BYTES = 4096

function decode(value: string): string {
  const bare = /^".*"$/s.test(value) ? value.slice(1, -1) : value
  try {
    return decodeURIComponent(bare)
  } catch {
    return bare
  }
}

/** Every value of each name, in the order sent: a browser may hold one name for several paths. */
export function parseCookies(header: string = ''): Map<string, string[]> {
  const cookies = new Map<string, string[]>()
  for (const pair of header.split(';')) {
    const equals = pair.indexOf('=')
    const name = pair.slice(0, Math.max(equals, 0)).trim()
    if (!name) continue
    if (!cookies.has(name)) cookies.set(name, [])
    cookies.get(name)!.push(decode(pair.slice(equals + 1).trim()))
  }
  return cookies
}

function invalid(name: string, problem: string): EspalierError {
  return new EspalierError('E_INVALID_COOKIE', `The cookie ${JSON.stringify(name)} ${problem}`)
}

/** Browsers keep such a cookie only if it has no domain and the path `/`. */
export function isHostCookie(name: string): boolean {
  return /^__Host-/i.test(name)
}

function lifetime(name: string, { minutes, expires }: CookieAttributes): string[] {
  const end = expires ?? (minutes ? new Date(Date.now() + minutes * 60_000) : undefined)
  if (!end && !Number.isNaN(minutes)) return []
  if (!end || Number.isNaN(end.getTime())) throw invalid(name, 'has no valid end. Give minutes or a Date.')
  const seconds = Math.max(0, Math.round((end.getTime() - Date.now()) / 1000))
  return [`Max-Age=${seconds}`, `Expires=${end.toUTCString()}`]
}

/** The value of a Set-Cookie header. */
export function formatCookie(name: string, value: string, attributes: CookieAttributes): string {
  const { path, domain, httpOnly, sameSite, partitioned } = attributes
  const site = sameSite ? SAME_SITE.get(sameSite.toLowerCase()) : undefined
  if (!COOKIE_NAME.test(name))
    throw invalid(name, "has a name that HTTP forbids. Use letters, digits, '-' and '_'.")
  if (path && !PATH.test(path)) throw invalid(name, "has an invalid path. Start it with '/', and escape it.")
  if (domain && !DOMAIN.test(domain)) throw invalid(name, "has an invalid domain. Write it as 'example.com'.")
  if (sameSite && !site) throw invalid(name, "has an invalid sameSite. Use 'lax', 'strict', 'none' or false.")
  if (isHostCookie(name) && (domain || path !== '/'))
    throw invalid(
      name,
      'has a domain or a path, so browsers would drop it. Leave both out, or name it __Secure-.',
    )

  const pair = `${name}=${encodeURIComponent(Buffer.from(value).toString())}`
  if (pair.length > MAX_BYTES) {
    throw new EspalierError(
      'E_COOKIE_TOO_LARGE',
      `The cookie '${name}' would take ${pair.length} bytes, and browsers drop one over ${MAX_BYTES}. Keep the value in the session.`,
    )
  }
  // Browsers refuse these kinds of cookie unless they are Secure.
  const secure = attributes.secure || site === 'None' || partitioned || /^__(?:Host|Secure)-/i.test(name)
  return [
    pair,
    ...lifetime(name, attributes),
    domain && `Domain=${domain}`,
    path && `Path=${path}`,
    httpOnly && 'HttpOnly',
    secure && 'Secure',
    partitioned && 'Partitioned',
    site && `SameSite=${site}`,
  ]
    .filter(Boolean)
    .join('; ')
}
