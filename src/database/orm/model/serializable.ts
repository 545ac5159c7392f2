import { inspect } from 'node:util'
import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import { defineRelation } from './accessors.js'
import { HasAttributes } from './has-attributes.js'

const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'))

/** What `toJSON` gives, in a third of its time: dates are most of the cost of serializing rows. */
function isoText(date: Date): string | null {
  const year = date.getUTCFullYear()
  if (!(year >= 1000 && year <= 9999)) return date.toJSON()
  const day = `${year}-${TWO_DIGITS[date.getUTCMonth() + 1]}-${TWO_DIGITS[date.getUTCDate()]}`
  const time = `${TWO_DIGITS[date.getUTCHours()]}:${TWO_DIGITS[date.getUTCMinutes()]}:${TWO_DIGITS[date.getUTCSeconds()]}`
  const milliseconds = date.getUTCMilliseconds()
  return `${day}T${time}.${TWO_DIGITS[Math.floor(milliseconds / 10)]}${milliseconds % 10}Z`
}

function plain(value: unknown): unknown {
  if (typeof value !== 'object') return typeof value === 'bigint' ? String(value) : value
  if (value instanceof Date) return isoText(value)
  return value instanceof Buffer ? value.toString('base64') : value
}

function plainRelated(related: unknown): unknown {
  if (related instanceof Serializable) return related.toJSON()
  if (Array.isArray(related)) return Array.from(related, plainRelated)
  return related && Object.fromEntries(Object.entries(related).map(([name, value]) => [name, plain(value)]))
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

  /** The visible attributes, appended accessors and loaded relations, as plain data. */
  toJSON(): Row {
    const { $hidden, $visible, $appends } = this
    const { values, relations, definition } = this.exists ? this.$store : this.settled()
    const isFiltered = $hidden.length > 0 || $visible.length > 0
    const isShown = (name: string) =>
      !isFiltered || (!$hidden.includes(name) && (!$visible.length || $visible.includes(name)))

    const json: Row = isFiltered ? {} : { ...values }
    for (const name in values) {
      if (!isShown(name)) continue
      const value = definition.isReadAsStored ? values[name] : this.#serialized(name)
      if (isFiltered || value !== values[name] || typeof value === 'object') json[name] = plain(value)
    }
    for (const name of $appends) if (isShown(name)) json[name] = plain(this.#serialized(name))
    if (relations)
      for (const [name, related] of relations) if (isShown(name)) json[name] = plainRelated(related)
    return json
  }

  /** @internal */
  [inspect.custom](_: number, options: object): string {
    return `${this.constructor.name} ${inspect(this.$store ? this.toJSON() : {}, options)}`
  }

  #serialized(name: string): unknown {
    const value = this.readProperty(name)
    const serialize = this.$store.definition.casts.get(name)?.serialize
    return serialize ? serialize(value) : value
  }
}
