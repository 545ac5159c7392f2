import { randomBytes } from 'node:crypto'

const CROCKFORD = '0123456789abcdefghjkmnpqrstvwxyz'

let last = 0n

/** 48 bits of time and 74 random ones, always above the one before, so that keys sort in the order made. */
function nextValue(): bigint {
  const random = BigInt(`0x${randomBytes(10).toString('hex')}`) >> 6n
  const value = (BigInt(Date.now()) << 74n) | random
  return (last = value > last ? value : last + (random >> 26n) + 1n)
}

/** Version 7. */
function uuid(): string {
  const value = nextValue()
  const bits =
    ((value >> 74n) << 80n) |
    (7n << 76n) |
    (((value >> 62n) & 0xfffn) << 64n) |
    (2n << 62n) |
    BigInt.asUintN(62, value)
  return bits
    .toString(16)
    .padStart(32, '0')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}

function ulid(): string {
  const digits = (nextValue() << 6n).toString(32).padStart(26, '0')
  return digits.replace(/./g, (digit) => CROCKFORD[parseInt(digit, 32)]!)
}

/** By `$keyType`. */
export const keyMakers: Partial<Record<string, () => string>> = { uuid, ulid }
