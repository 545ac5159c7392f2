import { EspalierError } from '../../support/espalier-error.js'
import type { Keyset, Position } from './keyset.js'

interface Cursor {
  position: Position
  backwards: boolean
}

export function encodeCursor({ position, backwards }: Cursor): string {
  return Buffer.from(JSON.stringify([backwards, ...position])).toString('base64url')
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

export function decodeCursor(text: string, keyset: Keyset): Cursor {
  const [backwards, ...position] = parse(text)
  if (typeof backwards === 'boolean' && keyset.accepts(position)) return { position, backwards }
  throw new EspalierError(
    'E_INVALID_CURSOR',
    'The cursor is not one that this list gave out. Start again with none.',
    {
      status: 400,
    },
  )
}
