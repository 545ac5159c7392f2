import { Buffer } from 'node:buffer'

/** Text, bytes, or SQL's NULL. */
export type Parameter = string | Buffer | null

const MAX_PARAMETERS = 65_535
/** Up to this length, copying characters one by one is quicker than a call into Node. */
const SHORT = 48

/**
 * Describe and Execute, for all rows of the unnamed portal, and Sync. The columns are asked for every time,
 * because a pooler can prepare a statement again, for a changed table, without a word.
 */
const AFTER_BIND = Buffer.from(['D\0\0\0\x06P\0', 'E\0\0\0\x09\0\0\0\0\0', 'S\0\0\0\x04'].join(''), 'latin1')

function roomFor(value: Parameter): number {
  if (typeof value !== 'string') return value?.length ?? 0
  return value.length <= SHORT ? value.length * 3 : Buffer.byteLength(value)
}

/** Gives the number of bytes. */
function writeText(buffer: Buffer, text: string, start: number): number {
  if (text.length > SHORT) return buffer.write(text, start)
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code > 127) return buffer.write(text, start)
    buffer[start + index] = code
  }
  return text.length
}

/** The messages that run a parsed statement, in one buffer. pg's own writer calls into Node twice for each value. */
export function runMessages(statement: string, values: readonly Parameter[]): Buffer {
  if (values.length > MAX_PARAMETERS) {
    throw new Error(`A statement takes at most ${MAX_PARAMETERS} values. Split the list, or use a subquery`)
  }
  let room = 13 + statement.length + AFTER_BIND.length
  for (const value of values) room += 6 + roomFor(value)
  const buffer = Buffer.allocUnsafe(room)

  // Bind: its length, the portal, the statement, each value's format, the values, and no formats for the result.
  let at = writeText(buffer, `B????\0${statement}\0`, 0)
  at = buffer.writeUInt16BE(values.length, at)
  for (const value of values) at = buffer.writeUInt16BE(typeof value === 'string' ? 0 : 1, at)
  at = buffer.writeUInt16BE(values.length, at)
  for (const value of values) {
    const length = typeof value === 'string' ? writeText(buffer, value, at + 4) : value?.copy(buffer, at + 4)
    at = buffer.writeInt32BE(length ?? -1, at) + (length ?? 0)
  }
  at = buffer.writeUInt16BE(0, at)
  buffer.writeInt32BE(at - 1, 1)
  buffer.set(AFTER_BIND, at)
  return buffer.subarray(0, at + AFTER_BIND.length)
}
