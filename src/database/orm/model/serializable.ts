import { inspect } from 'node:util'
import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import { defineRelation } from './accessors.js'
import { HasAttributes } from './has-attributes.js'
import { copiedJsonValue, isShown, jsonValue } from './json-attributes.js'

function plain(value: unknown, key: string | undefined): unknown {
  return key === undefined ? copiedJsonValue(value) : jsonValue(value)
}

function plainRelated(related: unknown, key: string | undefined): unknown {
  if (Array.isArray(related)) {
    const list: unknown[] = []
    for (let index = 0; index < related.length; index++) list.push(plainRelated(related[index], key))
    return list
  }
  if (related instanceof Serializable) return related.toJSON(key)
  return (
    related && Object.fromEntries(Object.entries(related).map(([name, value]) => [name, plain(value, key)]))
  )
}

/** An attribute through its accessor and its format. */
function serialized(model: Serializable, name: string): unknown {
  const value = model.readProperty(name)
  const serialize = model.$store.definition.casts.get(name)?.serialize
  return serialize ? serialize(value) : value
}

/** Holding loaded relations, and turning into JSON. */
export class Serializable extends HasAttributes {
  relationLoaded(name: string): boolean {
    return Object.hasOwn(this.$store.relations ?? {}, name)
  }

  setRelation(name: string, related: unknown): this {
    const store = this.$store
    if (!store.definition.relations.has(name)) defineRelation(this, name)
    store.relate(name, related)
    return this
  }

  unsetRelation(name: string): this {
    delete this.$store.relations?.[name]
    return this
  }

  /** @internal */
  loadedRelation(name: string): unknown {
    const { relations, definition } = this.$store
    if (relations && Object.hasOwn(relations, name)) return relations[name]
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
    const { $hidden, $visible, $appends } = this

    const json = (key === undefined ? definition.json.copied : definition.json.shared).of(
      values,
      $hidden,
      $visible,
    )
    if (!definition.isReadAsStored) for (const name in json) json[name] = plain(serialized(this, name), key)
    if ($appends.length) {
      for (const name of $appends)
        if (isShown(name, $hidden, $visible)) json[name] = plain(serialized(this, name), key)
    }
    for (const name in relations)
      if (isShown(name, $hidden, $visible)) json[name] = plainRelated(relations[name], key)
    return json
  }

  toArray(): Row {
    return this.toJSON()
  }

  /** @internal */
  [inspect.custom](_: number, options: object): string {
    return `${this.constructor.name} ${inspect(this.$store ? this.toJSON() : {}, options)}`
  }
}
