import { unescape } from 'node:querystring'
import type { Encrypter } from '../../crypto/encrypter.js'
import { EspalierError } from '../../support/espalier-error.js'
import { queryOf } from '../input/query-string.js'
import { pathOf } from '../request/origin.js'

const PURPOSE = 'url'

type SignatureState = 'valid' | 'expired' | 'invalid'

/** The same for every way of escaping a URL, which mail programs and browsers change. */
function canonical(path: string, query: URLSearchParams): string {
  return JSON.stringify([
    path
      .replace(/\/$/, '')
      .split('/')
      .map((segment) => unescape(segment)),
    [...query],
  ])
}

/** @param expires A moment, or minutes from now. */
export function signUrl(encrypter: Encrypter, url: string, expires?: Date | number): string {
  const query = new URLSearchParams(queryOf(url))
  const end = typeof expires === 'number' ? Date.now() + expires * 60_000 : expires?.getTime()
  if (query.has('signature') || query.has('expires') || Number.isNaN(end)) {
    throw new EspalierError(
      'E_INVALID_ROUTE_PARAMETER',
      `Cannot sign ${url}. Name no parameter 'signature' or 'expires', and give the end as minutes or a valid Date.`,
    )
  }
  if (end !== undefined) query.append('expires', String(Math.floor(end / 1000)))
  query.append('signature', encrypter.sign(canonical(pathOf(url), query), PURPOSE))
  return `${pathOf(url)}?${query.toString()}`
}

/** @param ignored Parameters that others may add to the URL. */
export function checkSignature(
  encrypter: Encrypter,
  url: string,
  ignored: readonly string[],
): SignatureState {
  const query = new URLSearchParams(queryOf(url))
  const signatures = query.getAll('signature')
  for (const name of ['signature', ...ignored]) if (name !== 'expires') query.delete(name)
  if (signatures.length !== 1 || !encrypter.verify(canonical(pathOf(url), query), signatures[0], PURPOSE))
    return 'invalid'
  return Date.now() / 1000 >= Number(query.get('expires') ?? Infinity) + 1 ? 'expired' : 'valid'
}
