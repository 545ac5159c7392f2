import { createHash } from 'node:crypto'

/** PostgreSQL cuts longer names without a word; MySQL allows one byte more. */
export const LONGEST_NAME = 63

/** `<table>_<columns>_<kind>`. A name that is too long ends in a hash of the whole, so it stays distinct. */
export function constraintName(table: string, columns: readonly string[], kind: string): string {
  const name = [table, ...columns, kind].join('_').toLowerCase().replace(/[-.]/g, '_')
  if (Buffer.byteLength(name) <= LONGEST_NAME) return name

  const ending = `_${createHash('sha256').update(name).digest('hex').slice(0, 8)}_${kind}`
  const letters = Array.from(name)
  while (Buffer.byteLength(letters.join('') + ending) > LONGEST_NAME) letters.pop()
  return letters.join('') + ending
}
