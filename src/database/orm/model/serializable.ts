import { inspect } from 'node:util'
import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import { isoText } from '../../dialects/time.js'
import { defineRelation } from './accessors.js'
import { copyOf } from './attribute-store.js'
import { HasAttributes } from './has-attributes.js'

function plain(value: unknown, key: string | undefined): unknown {
  if (typeof value !== 'object') return typeof value === 'bigint' ? String(value) : value
  if (value instanceof Date) return isoText(value)
  if (value instanceof Buffer) return value.toString('base64')
  return key === undefined ? copyOf(value) : value
}

function plainRelated(related: unknown, key: string | undefined): unknown {
  if (related instanceof Serializable) return related.toJSON(key)
  if (Array.isArray(related)) return Array.from(related, (each) => plainRelated(each, key))
  return (
    related && Object.fromEntries(Object.entries(related).map(([name, value]) => [name, plain(value, key)]))
  )
}

/** Holding loaded relations, and turning into JSON. */
export class Serializable extends HasAttributes {
  relationLoaded(name: string): boolean {
    return this.$store.relations?.has(name) ?? false
  }

  setRelation(name: string, related: unknown): this {
    const store = this.$store
    if (!store.definition.relations.has(name)) defineRelation(this, name)
    ;(store.relations ??= new Map()).set(name, related)
    return this
  }

  unsetRelation(name: string): this {
    this.$store.relations?.delete(name)
    return this
  }

  /** @internal */
  loadedRelation(name: string): unknown {
    const { relations, definition } = this.$store
    if (relations?.has(name)) return relations.get(name)
    throw new EspalierError(
      'E_RELATION_NOT_LOADED',
      `${definition.name}.$$${name} is not loaded. Add with('${name}') to the query, or await model.load('${name}').`,
    )
  }

  makeHidden(...names: (string | string[])[]): this {
    this.$hidden = [...this.$hidden, ...names.flat()]
    return this
  }

  makeVisible(...names: (string | string[])[]): this {
    const shown = names.flat()
    this.$hidden = this.$hidden.filter((name) => !shown.includes(name))
    if (this.$visible.length) this.$visible = [...this.$visible, ...shown]
    return this
  }

  append(...names: (string | string[])[]): this {
    this.$appends = [...this.$appends, ...names.flat()]
    return this
  }

  /**
   * The visible attributes, appended accessors and loaded relations, as plain data that is the caller's to change.
   * @param key Given by JSON.stringify, which changes nothing and so needs no copies.
   */
  toJSON(key?: string): Row {
    const { values, relations, definition } = this.settled()
    const isFiltered = this.$hidden.length > 0 || this.$visible.length > 0

    const json: Row = isFiltered ? {} : { ...values }
    for (const name in values) {
      if (isFiltered && !this.#isShown(name)) continue
      const stored = values[name]
      const value = plain(definition.isReadAsStored ? stored : this.#serialized(name), key)
      if (isFiltered || value !== stored) json[name] = value
    }
    if (this.$appends.length) {
      for (const name of this.$appends)
        if (this.#isShown(name)) json[name] = plain(this.#serialized(name), key)
    }
    if (relations) {
      for (const [name, related] of relations)
        if (this.#isShown(name)) json[name] = plainRelated(related, key)
    }
    return json
  }

  toArray(): Row {
    return this.toJSON()
  }

  /** @internal */
  [inspect.custom](_: number, options: object): string {
    return `${this.constructor.name} ${inspect(this.$store ? this.toJSON() : {}, options)}`
  }

  #isShown(name: string): boolean {
    return !this.$hidden.includes(name) && (this.$visible.length === 0 || this.$visible.includes(name))
  }

  #serialized(name: string): unknown {
    const value = this.readProperty(name)
    const serialize = this.$store.definition.casts.get(name)?.serialize
    return serialize ? serialize(value) : value
  }
}
