import { Buffer } from 'node:buffer'

const marked = new WeakSet<Uint8Array>()

export function numberOfBits(bytes: Uint8Array): bigint {
  return bytes.reduce((number, byte) => (number << 8n) | BigInt(byte), 0n)
}

/** The bytes that a BIT column of this width gives for a number, or undefined when it cannot hold that. */
export function toBits(value: unknown, width: number): Buffer | undefined {
  const isWhole = Number.isSafeInteger(value) || typeof value === 'bigint' || typeof value === 'boolean'
  const isDigits = typeof value === 'string' && /^\d+$/.test(value)
  if (!isWhole && !isDigits && !(value instanceof Uint8Array)) return undefined
  const number = value instanceof Uint8Array ? numberOfBits(value) : BigInt(value as number)
  if (number < 0n || number >= 1n << BigInt(width)) return undefined

  const bytes = Buffer.from(number.toString(16).padStart(Math.ceil(width / 8) * 2, '0'), 'hex')
  marked.add(bytes)
  return bytes
}

/** Whether `toBits` made it. The server compares such a column with a number, and not with bytes. */
export function isBits(value: unknown): value is Buffer {
  return value instanceof Uint8Array && marked.has(value)
}
