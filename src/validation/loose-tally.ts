import { isNumeric, isTruthy, numberOf } from './values.js'

/** Counts how many values equal a given one by PHP's `==`, without comparing it with each. */
export class LooseTally {
  readonly #all = new Map<unknown, number>()
  readonly #byTruth = { true: 0, false: 0 }
  #likeNull = 0

  constructor(values: Iterable<unknown>) {
    for (const value of values) {
      this.#all.set(identityOf(value), this.#exactly(value) + 1)
      this.#byTruth[`${isTruthy(value)}`]++
      if (equalsNull(value)) this.#likeNull++
    }
  }

  count(value: unknown): number {
    if (typeof value === 'boolean') return this.#byTruth[`${value}`]
    if (value === null) return this.#likeNull
    const nulls = equalsNull(value) ? this.#exactly(null) : 0
    return this.#exactly(value) + this.#exactly(isTruthy(value)) + nulls
  }

  #exactly(value: unknown): number {
    return this.#all.get(identityOf(value)) ?? 0
  }
}

function identityOf(value: unknown): unknown {
  if (value instanceof Date) return value.toJSON()
  return isNumeric(value) ? String(numberOf(value)) : value
}

function equalsNull(value: unknown): boolean {
  return !isTruthy(value) && value !== '0'
}
