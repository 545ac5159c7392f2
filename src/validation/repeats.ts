import { childOf, isBranch } from '../support/dot-path.js'

const repeats = new WeakSet<unknown[]>()

/** Whether a list came from a form that sent one name more than once, without brackets. */
export function isRepeat(value: unknown): value is unknown[] {
  return Array.isArray(value) && repeats.has(value)
}

export function markRepeat(values: unknown[]): void {
  repeats.add(values)
}

/** Marks the same lists in another parser's reading of the same form. */
export function copyRepeats(source: unknown, target: unknown): void {
  if (isRepeat(source) && Array.isArray(target)) return markRepeat(target)
  if (!isBranch(source) || !isBranch(target)) return
  for (const [key, child] of Object.entries(source)) copyRepeats(child, childOf(target, key))
}
