import { Collection } from '../../support/collection.js'
import { childOf, getPath } from '../../support/dot-path.js'
import type { Fields } from '../input/request-data.js'

type ByPosition = 'all' | 'toArray' | 'keys' | 'each' | 'map' | 'filter' | 'reject'

/** A collection without the methods that go by name here. */
const Values = Collection as new <T>() => Omit<Collection<T>, ByPosition>

/** The values of named fields. A callback gets each one's name where a list's would get its position. */
export class FieldCollection<T = unknown> extends Values<T> {
  readonly #fields: Record<string, T>

  /** @internal */
  constructor(fields: Record<string, T>) {
    super()
    this.#fields = fields
    for (const value of Object.values(fields)) this.push(value)
  }

  /** @internal */
  static get [Symbol.species](): unknown {
    return Collection
  }

  get(name: string, fallback: unknown = null): unknown {
    const value = getPath(this.#fields, name, childOf(this.#fields, name))
    return value === undefined ? fallback : value
  }

  has(name: string): boolean {
    return getPath(this.#fields, name, childOf(this.#fields, name)) !== undefined
  }

  keys(): Collection<string> {
    return Collection.from(Object.keys(this.#fields)) as Collection<string>
  }

  only(...names: Fields): FieldCollection<T> {
    return this.filter((_, name) => names.flat().includes(name))
  }

  except(...names: Fields): FieldCollection<T> {
    return this.reject((_, name) => names.flat().includes(name))
  }

  /** Stops when the callback returns false. */
  each(visit: (value: T, name: string) => unknown): this {
    Object.entries(this.#fields).every(([name, value]) => visit(value, name) !== false)
    return this
  }

  map<V>(transform: (value: T, name: string) => V): FieldCollection<V> {
    const entries = Object.entries(this.#fields).map(
      ([name, value]) => [name, transform(value, name)] as const,
    )
    return new FieldCollection(Object.fromEntries(entries))
  }

  filter(test: (value: T, name: string) => unknown = Boolean): FieldCollection<T> {
    const entries = Object.entries(this.#fields).filter(([name, value]) => test(value, name))
    return new FieldCollection(Object.fromEntries(entries))
  }

  reject(test: (value: T, name: string) => unknown): FieldCollection<T> {
    return this.filter((value, name) => !test(value, name))
  }

  all(): Record<string, T> {
    return { ...this.#fields }
  }

  toArray(): Record<string, T> {
    return this.all()
  }

  toJSON(): Record<string, T> {
    return this.all()
  }
}

/** Lets a callback say what the items of a field are, as the type argument of `collect()` does. */
export interface StatedItems<T> {
  each<Item extends T>(visit: (item: Item, index: number) => unknown): Collection<Item>
  forEach<Item extends T>(visit: (item: Item, index: number) => unknown): void
  map<Item extends T, V>(transform: (item: Item, index: number) => V): Collection<V>
  filter<Item extends T>(test: (item: Item, index: number) => unknown): Collection<Item>
  reject<Item extends T>(test: (item: Item, index: number) => unknown): Collection<Item>
}
