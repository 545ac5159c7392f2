import { isDeepStrictEqual } from 'node:util'
import { EspalierError } from '../../../support/espalier-error.js'
import type { Connection } from '../../connection/connection.js'
import type { ColumnType } from '../../dialects/column-type.js'
import { decimalText } from '../../dialects/decimal.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { fit, isFinerThan, isScalar } from '../../dialects/scalar.js'
import { instantText, parseInstant } from '../../dialects/time.js'
import { copyOf } from './copy-of.js'
import type { ModelDefinition } from './definition.js'

/** A value as its column would give it back: 10.5 as '10.50', ISO text as a Date. */
function asRead(value: unknown, type: ColumnType | undefined): unknown {
  const fitted = isScalar(value) ? fit(value, type) : undefined
  if (fitted === undefined) return value
  if (type?.kind === 'decimal') return decimalText(fitted as string, type.scale)
  if (type?.bits === 1) return (fitted as Buffer)[0] === 1
  return type?.kind === 'datetime' && typeof fitted === 'string'
    ? parseInstant(instantText(fitted as string, type.scale)!)
    : fitted
}

/** An accessor or mutator that is running. Inside it, its own attribute is the plain one. */
export interface AttributeCall {
  method: string
  /** Whether it has set any attribute. */
  hasSet?: boolean
}

/**
 * A model's values, and what they were when last read or saved. A row from the database is used as it is:
 * an original is put aside only when its attribute is set, or handed out as an object that could be changed in place.
 */
export class AttributeStore {
  values: Row
  exists: boolean
  /** What is loaded, by the relation's name. */
  relations: Row | undefined
  /** While the listeners of a finished save run, what it wrote over, which they may ask about. */
  overwritten: Row | undefined
  /** What the last save changed. */
  changes: Row | undefined
  wasCreated = false
  /** Settles when the insert that is under way does. */
  inserting: Promise<unknown> | undefined
  /** The update that is under way. */
  updating: { done: Promise<unknown>; inTransaction: boolean } | undefined
  /** Whether its insert may lose a race that it means to recover from. See `Grammar.claimDuplicate`. */
  isRacing: boolean | undefined
  calls: AttributeCall[] | undefined
  /** The relation method that is running. `author()` takes its key, `author_id`, from this. */
  relationMethod: string | undefined
  readonly #definition: ModelDefinition
  #connection: Connection | undefined
  #originals: Map<string, unknown> | undefined

  constructor(definition: ModelDefinition, row?: Row, connection?: Connection) {
    this.#definition = definition
    this.#connection = connection
    this.values = row ?? {}
    this.exists = row !== undefined
  }

  get definition(): ModelDefinition {
    return this.#definition
  }

  get connection(): Connection {
    return (this.#connection ??= this.#definition.connection())
  }

  set connection(connection: Connection) {
    this.#connection = connection
  }

  has(name: string): boolean {
    return Object.hasOwn(this.values, name)
  }

  get(name: string): unknown {
    const value = this.values[name]
    if (typeof value !== 'object' || value === null) return typeof value === 'function' ? undefined : value
    if (!this.has(name)) return undefined
    if (!this.#originals?.has(name)) this.#keep(name, this.#copy(name, value))
    return value
  }

  set(name: string, value: unknown): void {
    if (!this.#originals?.has(name)) this.#keep(name, this.has(name) ? this.values[name] : undefined)
    if (value === undefined) delete this.values[name]
    else this.values[name] = value
  }

  /** Sets a value that the database already has. */
  setSaved(name: string, value: unknown): void {
    this.#originals?.delete(name)
    this.values[name] = value
  }

  relate(name: string, related: unknown): void {
    ;(this.relations ??= {})[name] = related
  }

  original(name: string): unknown {
    return this.#originals?.has(name) ? this.#originals.get(name) : this.values[name]
  }

  originals(): Row {
    const entries = Object.keys(this.values).map(
      (name) => [name, this.#copy(name, this.original(name))] as const,
    )
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined))
  }

  dirty(): Row {
    const dirty: Row = {}
    for (const [name, original] of this.#originals ?? []) {
      if (this.has(name) && !this.#isSame(name, original, this.values[name])) dirty[name] = this.values[name]
    }
    return dirty
  }

  /** Whether an attribute has been set to more detail than its column was last known to keep. */
  hasFinerValue(): boolean {
    const columns = this.connection.catalog.known(this.#definition.table)
    for (const name of this.#originals?.keys() ?? []) {
      const value = this.values[name]
      if (isScalar(value) && isFinerThan(value, columns?.get(name))) return true
    }
    return false
  }

  /** A copy to write, which later changes cannot reach. */
  snapshot(values: Row): Row {
    return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, this.#copy(name, value)]))
  }

  /**
   * Notes what the database now holds. An attribute that has changed again since `before` stays dirty.
   */
  markSaved(before: Row, stored: Row): void {
    for (const [name, value] of Object.entries(stored)) {
      const saved = this.#normal(name, value)
      // An object stays the same object: the caller may still hold it, and change it.
      const keepsObject = typeof saved === 'object' && isDeepStrictEqual(saved, this.values[name])
      if (!keepsObject && this.#isSame(name, before[name], this.values[name]))
        this.values[name] = this.#copy(name, saved)
      this.#keep(name, saved)
    }
  }

  /** Where an attribute was set to what it already held, as 10.5 for '10.50', goes back to the value as it was read. */
  restoreUnchanged(): void {
    for (const [name, original] of this.#originals ?? []) {
      const value = this.values[name]
      if (!this.has(name) || isDeepStrictEqual(original, value)) continue
      if (this.#isSame(name, original, value)) this.values[name] = this.#copy(name, original)
    }
  }

  /** Gives a function that makes unsaved again what is about to be marked as saved. */
  checkpoint(before: Row = this.snapshot(this.values)): () => void {
    const { exists } = this
    const originals = new Map(Object.keys(before).map((name) => [name, this.original(name)]))
    return () => {
      for (const name of Object.keys(exists ? before : this.values)) {
        if (this.#isSame(name, this.original(name), this.values[name])) this.set(name, before[name])
        this.#keep(name, originals.get(name))
      }
      this.exists = exists
    }
  }

  discardChanges(): void {
    if (this.#originals) this.reset(this.originals())
  }

  reset(row: Row): void {
    this.values = row
    this.exists = true
    this.#originals = undefined
  }

  /** Reached only from a spread model, whose JSON would have none of its attributes in place and hide none. */
  toJSON(): never {
    const { name } = this.#definition
    throw new EspalierError(
      'E_MODEL_SPREAD',
      `A spread ${name} cannot be turned into JSON: attributes are not own properties. Write { ...model.toJSON() }.`,
    )
  }

  #keep(name: string, original: unknown): void {
    ;(this.#originals ??= new Map()).set(name, original)
  }

  #copy(name: string, value: unknown): unknown {
    const cast = this.#definition.casts.get(name)
    const isCustom =
      cast?.name === 'custom' && typeof value === 'object' && value !== null && !(value instanceof Expression)
    return isCustom ? cast.read(copyOf(cast.write(value, undefined)), undefined) : copyOf(value)
  }

  #normal(name: string, value: unknown): unknown {
    const type = this.#connection?.catalog.known(this.#definition.table)?.get(name)
    const cast = this.#definition.casts.get(name)
    if (value === null || value === undefined || value instanceof Expression) return value
    return cast ? cast.read(asRead(cast.write(value, type), type), type) : asRead(value, type)
  }

  #isSame(name: string, left: unknown, right: unknown): boolean {
    if (left === right) return true
    if (left == null || right == null || left instanceof Expression || right instanceof Expression)
      return false
    const comparable = (value: unknown) => this.#definition.stored(name, this.#normal(name, value), undefined)
    return isDeepStrictEqual(comparable(left), comparable(right))
  }
}
