import { Collection } from '../../support/collection.js'
import { getPath } from '../../support/dot-path.js'
import type { Input } from './request-data.js'

/** The values of named fields. It keeps their names for `get`, `has` and JSON. */
export class FieldCollection<T = unknown> extends Collection<T> {
  readonly #fields: Input

  /** @internal */
  constructor(fields: Input) {
    super()
    this.#fields = fields
    for (const value of Object.values(fields)) this.push(value as T)
  }

  static override get [Symbol.species](): ArrayConstructor {
    return Collection as unknown as ArrayConstructor
  }

  get(name: string, fallback: unknown = null): unknown {
    return getPath(this.#fields, name, fallback)
  }

  has(name: string): boolean {
    return getPath(this.#fields, name) !== undefined
  }

  toJSON(): Input {
    return this.#fields
  }
}
