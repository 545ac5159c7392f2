import type { OutgoingHttpHeader, ServerResponse } from 'node:http'
import { create as contentDisposition } from 'content-disposition'
import { EspalierError } from '../../support/espalier-error.js'

export type ResponseHeaders = Record<string, OutgoingHttpHeader>

const CONTENT_HEADERS = [
  'content-type',
  'content-length',
  'content-disposition',
  'content-range',
  'content-encoding',
  'location',
  'etag',
  'last-modified',
  'expires',
  'accept-ranges',
]

export function setHeader(
  res: ServerResponse,
  name: string,
  value: OutgoingHttpHeader,
  replace: boolean,
): void {
  try {
    // Replacing this one would drop the cookies that other code has set.
    if (!replace || /^set-cookie$/i.test(name))
      res.appendHeader(name, typeof value === 'number' ? String(value) : value)
    else res.setHeader(name, value)
  } catch (cause) {
    const message = `The header ${JSON.stringify(name)} has no value, or a character that HTTP forbids. Escape users' text with encodeURIComponent().`
    throw new EspalierError('E_INVALID_HEADER', message, { cause })
  }
}

/** Removes the headers that describe content which will not be sent. */
export function removeContentHeaders(res: ServerResponse): void {
  for (const name of CONTENT_HEADERS) res.removeHeader(name)
  // An error must not be cached for as long as the content would have been.
  if (/max-?age|public|immutable/i.test(String(res.getHeader('cache-control') ?? '')))
    res.setHeader('Cache-Control', 'no-store')
}

/** A name that is safe to save a download under, and the Content-Disposition that gives it. */
export function attachment(name: string): { filename: string; disposition: string } {
  const filename = Buffer.from(name)
    .toString()
    .replace(/[/\\\p{Cc}]/gu, '_')
  const fallback = filename
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|[%/\\]/gu, '_')
  return { filename, disposition: contentDisposition(filename, { fallback }) }
}
