import { isBranch } from '../../support/dot-path.js'

/** PostgreSQL cannot store a NUL, and no engine can store half of a surrogate pair. */
const BROKEN_TEXT = /[\0\p{Cs}]/u

/** Whether every database can hold this value, and all that is nested in it. */
export function isStorable(value: unknown): boolean {
  if (typeof value === 'string') return !BROKEN_TEXT.test(value)
  if (typeof value !== 'object') return true
  if (value instanceof Date) return value.getUTCFullYear() >= 1 && value.getUTCFullYear() <= 9999
  return !isBranch(value) || Object.entries(value).flat().every(isStorable)
}
