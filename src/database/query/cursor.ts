import { EspalierError } from '../../support/espalier-error.js'
import type { Boundary } from './keyset.js'
import type { Position } from './sort-keys.js'

interface Cursor extends Boundary {
  backwards: boolean
}

export function encodeCursor({ position, seen, backwards }: Cursor): string {
  const parts = [backwards, ...position, ...(seen ? [{ seen }] : [])]
  return Buffer.from(JSON.stringify(parts)).toString('base64url')
}

function revive(value: unknown): unknown {
  const { type, data } = (value ?? {}) as { type?: unknown; data?: unknown }
  return type === 'Buffer' && Array.isArray(data) ? Buffer.from(data as number[]) : value
}

function parse(text: string): unknown[] {
  try {
    return (JSON.parse(Buffer.from(text, 'base64url').toString()) as unknown[]).map(revive)
  } catch {
    return []
  }
}

/** Whether the position suits the query is left to the keyset. */
export function decodeCursor(text: string): Cursor {
  const [backwards, ...values] = parse(text)
  if (typeof backwards !== 'boolean') throw invalidCursor()
  const position = values as Position
  const { seen } = (values.at(-1) ?? {}) as { seen?: number }
  if (seen === undefined) return { position, backwards }
  if (!Number.isSafeInteger(seen) || seen < 1) throw invalidCursor()
  return { position: position.slice(0, -1), seen, backwards }
}

export function invalidCursor(): EspalierError {
  return new EspalierError(
    'E_INVALID_CURSOR',
    'The cursor is not one that this list gave out. Start again with none.',
    { status: 400 },
  )
}
