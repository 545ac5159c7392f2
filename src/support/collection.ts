import { EspalierError } from './espalier-error.js'

/** A property of each item, or a function of it. */
type Selector<T, V = unknown> = (keyof T & string) | ((item: T) => V)
type Selected<T, S> = S extends (item: never) => infer V ? V : T[S & keyof T]

function reader<T, V = unknown>(selector: Selector<T, V> | undefined): (item: T) => V {
  if (selector === undefined) return (item) => item as unknown as V
  return typeof selector === 'function' ? selector : (item) => item[selector] as V
}

const NUMERIC = /^-?\d+(\.\d+)?$/

/** Nulls first, and decimal text by its value. */
function compare(left: unknown, right: unknown): number {
  if (left == null || right == null) return Number(right == null) - Number(left == null)
  const areNumeric = [left, right].every((side) => typeof side === 'string' && NUMERIC.test(side))
  if (areNumeric && Number(left) !== Number(right)) return Number(left) - Number(right)
  return left < right ? -1 : left > right ? 1 : 0
}

/** A real array with more to say. None of its own methods changes it. */
export class Collection<out T> extends Array<T> {
  override filter<S extends T>(
    test: (item: T, index: number, all: T[]) => item is S,
    self?: unknown,
  ): Collection<S>
  override filter(test: (item: T, index: number, all: T[]) => unknown, self?: unknown): this
  override filter(test: (item: T, index: number, all: T[]) => unknown, self?: unknown): T[] {
    return super.filter(test, self)
  }

  override map<V>(transform: (item: T, index: number, all: T[]) => V, self?: unknown): Collection<V> {
    const mapped = new Collection<V>()
    for (let index = 0; index < this.length; index++)
      mapped[index] = transform.call(self, this[index]!, index, this)
    return mapped
  }

  /** The items in a plain array. */
  all(): T[] {
    return [...this]
  }

  toArray(): T[] {
    return [...this]
  }

  count(): number {
    return this.length
  }

  isEmpty(): boolean {
    return this.length === 0
  }

  isNotEmpty(): boolean {
    return this.length > 0
  }

  first(test: (item: T) => unknown = () => true): T | null {
    return this.find(test) ?? null
  }

  last(test: (item: T) => unknown = () => true): T | null {
    return this.findLast(test) ?? null
  }

  /** Stops when the callback returns false. */
  each(visit: (item: T, index: number) => unknown): this {
    this.every((item, index) => visit(item, index) !== false)
    return this
  }

  contains(test: (item: T) => unknown): boolean
  contains(item: T): boolean
  contains(wanted: T | ((item: T) => unknown)): boolean {
    return typeof wanted === 'function' ? this.some(wanted as (item: T) => unknown) : this.includes(wanted)
  }

  pluck<K extends keyof T & string>(key: K): Collection<T[K]> {
    return this.map((item) => item[key])
  }

  reject(test: (item: T, index: number) => unknown): this {
    return this.filter((item, index) => !test(item, index))
  }

  where<K extends keyof T & string>(key: K, value: T[K]): this {
    return this.filter((item) => item[key] === value)
  }

  whereIn<K extends keyof T & string>(key: K, values: Iterable<T[K]>): this {
    const wanted = new Set(values)
    return this.filter((item) => wanted.has(item[key]))
  }

  firstWhere<K extends keyof T & string>(key: K, value: T[K]): T | null {
    return this.first((item) => item[key] === value)
  }

  partition(test: (item: T) => unknown): [passing: this, failing: this] {
    const verdicts = this.map((item) => Boolean(test(item)))
    const side = (wanted: boolean, at = 0): this => this.filter(() => verdicts[at++] === wanted)
    return [side(true), side(false)]
  }

  unique(by?: Selector<T>): this {
    const read = reader(by)
    const seen = new Set<unknown>()
    return this.filter((item) => seen.size < seen.add(read(item)).size)
  }

  sortBy(by: Selector<T>): this {
    const read = reader(by)
    return (this.slice() as this).sort((left, right) => compare(read(left), read(right)))
  }

  sortByDesc(by: Selector<T>): this {
    const read = reader(by)
    return (this.slice() as this).sort((left, right) => compare(read(right), read(left)))
  }

  /** The first items, or with a negative count the last. */
  take(count: number): this {
    return (count < 0 ? this.slice(count) : this.slice(0, count)) as this
  }

  skip(count: number): this {
    return this.slice(count) as this
  }

  chunk(size: number): Collection<Collection<T>> {
    if (!Number.isInteger(size) || size < 1) {
      throw new EspalierError('E_INVALID_ARGUMENT', `chunk() takes a whole number above zero, not ${size}.`)
    }
    const chunks = new Collection<Collection<T>>()
    for (let start = 0; start < this.length; start += size)
      chunks.push(this.slice(start, start + size) as this)
    return chunks
  }

  keyBy<S extends Selector<T>>(by: S): Record<string, T> {
    const read = reader(by)
    return Object.fromEntries(this.map((item) => [String(read(item)), item]))
  }

  groupBy(by: Selector<T>): Record<string, this> {
    const read = reader(by)
    const groups = new Map<string, this>()
    for (const item of this) {
      const key = String(read(item))
      if (!groups.has(key)) groups.set(key, this.take(0))
      groups.get(key)!.push(item)
    }
    return Object.fromEntries(groups)
  }

  /** In floating point. For an exact total of decimals, sum in the query. */
  sum(of?: Selector<T>): number {
    return this.#present(of).reduce<number>((total, value) => total + Number(value), 0)
  }

  avg(of?: Selector<T>): number | null {
    const values = this.#present(of)
    return values.length ? values.sum() / values.length : null
  }

  min<S extends Selector<T> = (item: T) => T>(of?: S): Selected<T, S> | null {
    return this.#present(of).sort(compare).first() as Selected<T, S> | null
  }

  max<S extends Selector<T> = (item: T) => T>(of?: S): Selected<T, S> | null {
    return this.#present(of).sort(compare).last() as Selected<T, S> | null
  }

  #present(of: Selector<T> | undefined): Collection<unknown> {
    return this.map(reader(of)).reject((value) => value == null)
  }
}

export function collect<T>(items: Iterable<T> = []): Collection<T> {
  const collection = new Collection<T>()
  for (const item of items) collection[collection.length] = item
  return collection
}
