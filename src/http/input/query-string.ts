import { isBranch } from '../../support/dot-path.js'
import { type Decode, decodeUtf8 } from './charset.js'
import { FormFields } from './form-fields.js'
import type { Limits } from './limits.js'

const NEEDS_DECODING = /[%+\x80-\xff]/

function unescape(text: string, decode: Decode): string {
  if (!NEEDS_DECODING.test(text)) return text
  const binary = text
    .replaceAll('+', ' ')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  return decode(Buffer.from(binary, 'latin1'))
}

/**
 * Parses a query string or a form. A `%` that begins no escape stands for itself.
 *
 * @param binary One character for each byte.
 */
export function parseQuery(
  binary: string,
  limits: Limits,
  decode: Decode = decodeUtf8,
): Record<string, unknown> {
  const fields = new FormFields(limits)
  for (const pair of binary.split('&')) {
    if (pair === '') continue
    const equals = pair.indexOf('=')
    const name = unescape(equals < 0 ? pair : pair.slice(0, equals), decode)
    fields.add(name, equals < 0 ? '' : unescape(pair.slice(equals + 1), decode))
  }
  return fields.toObject()
}

/** What follows the `?` of a URL. */
export function queryOf(url: string): string {
  const mark = url.indexOf('?')
  return mark < 0 ? '' : url.slice(mark + 1)
}

function escape(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

function pairsOf(name: string, value: unknown): string[] {
  if (value == null) return []
  if (isBranch(value))
    return Object.entries(value).flatMap(([key, child]) => pairsOf(`${name}[${key}]`, child))
  const plain =
    value instanceof Date ? value.toISOString() : typeof value === 'boolean' ? Number(value) : value
  return [`${escape(name)}=${escape(String(plain as string))}`]
}

/** Writes a query string as PHP does: nulls are left out, booleans are 1 and 0, and a space is %20. */
export function formatQuery(entries: [string, unknown][]): string {
  return entries.flatMap(([name, value]) => pairsOf(name, value)).join('&')
}
