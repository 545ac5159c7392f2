import type { IncomingHttpHeaders } from 'node:http'
import parseRange, { type Range } from 'range-parser'
import { HttpError } from '../errors/http-error.js'

/** What tells one version of a file from another. */
export interface Validators {
  etag: string
  lastModified: string
}

/** RFC 9110's strong comparison, which a weak tag never passes. */
function isSameTag(given: string, etag: string): boolean {
  return given === etag && !etag.startsWith('W/')
}

/** Whether the value of an If-Match header names this tag. */
export function matchesTag(tags: string, etag: string): boolean {
  const listed = tags.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? []
  return listed.some((tag) => tag === '*' || isSameTag(tag, etag))
}

/** If-Unmodified-Since counts only without If-Match, and only if it is a date. */
export function assertUnchanged(headers: IncomingHttpHeaders, { etag, lastModified }: Validators): void {
  const { 'if-match': tags, 'if-unmodified-since': since = '' } = headers
  const hasChanged =
    tags === undefined ? Date.parse(lastModified) > Date.parse(since) : !matchesTag(tags, etag)
  if (hasChanged)
    throw new HttpError(
      412,
      'The file has changed since the version that the request names. Ask for it anew.',
    )
}

/** Undefined for the whole file, which is also the answer to several ranges, or to a file that has changed. */
export function rangeWanted(
  headers: IncomingHttpHeaders,
  validators: Validators,
  size: number,
): Range | undefined {
  const { range, 'if-range': version } = headers
  const isCurrent =
    !version || isSameTag(String(version), validators.etag) || version === validators.lastModified
  if (!range?.startsWith('bytes=') || !isCurrent) return undefined
  // The end of an empty file is the whole of it, but no Content-Range can say so.
  if (size === 0 && /^bytes=\s*-0*[1-9]/.test(range)) return undefined

  // range-parser refuses a suffix that is longer than the file, which means all of it.
  const clamped = range.replace(
    /(?<=[=,])\s*-(\d+)/g,
    (_, length: string) => `-${Math.min(Number(length), size)}`,
  )
  const ranges = parseRange(size, clamped, { combine: true })
  if (ranges === -1) {
    const message = `The range is outside the file, which has ${size} bytes.`
    throw new HttpError(416, message, { headers: { 'Content-Range': `bytes */${size}` } })
  }
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined
}
