import { childOf, isBranch, splitPath } from '../../support/dot-path.js'
import { HttpError } from '../errors/http-error.js'
import type { Exchange } from '../exchange.js'
import { bodyKindOf } from './content-type.js'

export type Input = Record<string, unknown>

/** Field names, one by one or in a list. */
export type Fields = (string | readonly string[])[]

/** The query string with the body laid over it. It may be `req.body` itself, so copy it before changing it. */
export function inputOf({ req }: Exchange): Input {
  const body: unknown = req.body
  if (!isBranch(body)) return req.query
  if (!req.url.includes('?')) return body as Input
  return { ...req.query, ...(body as Input) }
}

/** Validation must not take a body that cannot be read for an empty one, which optional fields would let through. */
export function assertReadable({ req, rawBody }: Exchange): void {
  if (req.body !== undefined || !rawBody?.length) return
  const type = req.headers['content-type']
  const message =
    bodyKindOf(type) === 'form'
      ? "The body is JSON, but its Content-Type is a form's. Send it as application/json."
      : `The body has ${type ? `the type '${type}'` : 'no Content-Type'}, so its fields cannot be read. Send it as application/json or as a form.`
  throw new HttpError(415, message, { code: 'E_UNSUPPORTED_BODY' })
}

function withFiles(fields: unknown, files: unknown): unknown {
  if (!isBranch(fields) || !isBranch(files)) return files
  const merged: Input = { ...(fields as Input) }
  for (const [key, file] of Object.entries(files)) merged[key] = withFiles(childOf(fields, key), file)
  const isList = Object.keys(merged).every((key, at) => key === String(at))
  return isList ? Object.values(merged) : merged
}

/** The input with the uploaded files in their places. */
export function dataOf(exchange: Exchange): Input {
  const input = inputOf(exchange)
  return exchange.files ? { ...(withFiles(input, exchange.files) as Input) } : input
}

/** The keys to each value that a name leads to. A name is a dot path with wildcards, or else a key as it was sent. */
export function locate(data: unknown, name: string): (readonly string[])[] {
  const search = (value: unknown, keys: readonly string[], depth: number): string[][] => {
    if (value === undefined) return []
    if (depth === keys.length) return [[]]
    if (!isBranch(value)) return []
    return (keys[depth] === '*' ? Object.keys(value) : [keys[depth]!]).flatMap((key) =>
      search(childOf(value, key), keys, depth + 1).map((rest) => [key, ...rest]),
    )
  }
  const found = search(data, splitPath(name), 0)
  return found.length === 0 && childOf(data, name) !== undefined ? [[name]] : found
}
