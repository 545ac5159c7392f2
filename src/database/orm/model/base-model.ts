import { inspect } from 'node:util'
import type { Row } from '../../dialects/pool.js'
import { givenEntries, Step } from '../../query/assignments.js'
import type { Standard } from '../../query/table-types.js'
import { invalidModel } from '../errors.js'
import { defineRelation } from './accessors.js'
import { AttributeStore } from './attribute-store.js'
import { applyDefaults, includesAny, readAttribute, readProperty, writeAttribute } from './attributes.js'
import { takeStore } from './construction.js'
import { ModelDefinition } from './definition.js'
import { eventsMuted } from './hooks.js'
import { isSameRow } from './identity.js'
import { storeOf } from './instance.js'
import { assertConstructible, assertFillable, fillAttributes, namesOf } from './mass-assignment.js'
import type { AttributeName, Attributes, Fillable } from './model-types.js'
import {
  assertSaved,
  deleteModel,
  fire,
  saveModel,
  softDeleteModel,
  stamp,
  stepColumn,
} from './persistence.js'
import { serialize } from './serialization.js'
import { ModelSettings } from './settings.js'

type Amount = number | bigint | string

/**
 * A model and its own row: attributes, JSON, saving and deleting. Queries are built on this class, and `Model` adds
 * all that is built on queries. A write that gives a boolean gives false when a listener stopped it.
 */
export class BaseModel extends ModelSettings {
  declare id: Standard<'id', number | string>
  declare created_at: Standard<'created_at', Date | null>
  declare updated_at: Standard<'updated_at', Date | null>
  declare deleted_at: Standard<'deleted_at', Date | null>
  /** @internal */
  readonly $store!: AttributeStore

  constructor(attributes?: object) {
    super()
    const given = takeStore(new.target)
    if (given === null) return
    this.$store = (given as AttributeStore | undefined) ?? new AttributeStore(ModelDefinition.of(new.target))
    if (given) return

    applyDefaults(this)
    if (attributes === undefined) return
    assertConstructible(this, attributes)
    ;(this as BaseModel).forceFill(attributes)
  }

  // Identity

  /** Whether it has a row in the database. */
  get exists(): boolean {
    return this.$store.exists
  }

  /** The value of the primary key. */
  getKey(): this['id'] {
    return storeOf(this).get(this.getKeyName()) as this['id']
  }

  getKeyName(): string {
    return this.$store.definition.key
  }

  getTable(): string {
    return this.$store.definition.table
  }

  /** Whether both stand for the same row. */
  is(other: BaseModel | null | undefined): boolean {
    return other != null && isSameRow(storeOf(this), storeOf(other))
  }

  isNot(other: BaseModel | null | undefined): boolean {
    return !this.is(other)
  }

  // Attributes

  getAttribute<M extends BaseModel, Name extends AttributeName<M>>(this: M, name: Name): Attributes<M>[Name]
  getAttribute(name: string): unknown
  getAttribute(name: string): unknown {
    return readAttribute(this, name)
  }

  /** Sets one attribute, fillable or not. A name such as `options->theme` sets a value inside JSON. */
  setAttribute(name: string, value: unknown): this {
    writeAttribute(this, name, value)
    return this
  }

  /** Every attribute, hidden or not, before any accessor. */
  getAttributes(): Row {
    const store = storeOf(this)
    return Object.fromEntries(Object.keys(store.values).map((name) => [name, store.get(name)]))
  }

  /**
   * The named attributes, as a plain object.
   * @example
   * const summary = article.only('id', 'title')
   */
  only<M extends BaseModel, Name extends AttributeName<M>>(
    this: M,
    ...names: (Name | Name[])[]
  ): Pick<Attributes<M>, Name> {
    const entries = (names.flat() as string[]).map((name) => [name, readProperty(this, name)])
    return Object.fromEntries(entries) as Pick<Attributes<M>, Name>
  }

  /**
   * Sets attributes without saving, or none of them if one is not in `$fillable`. An undefined value is passed
   * over.
   * @example
   * await article.fill({ title: 'Pears' }).save()
   */
  fill<M extends BaseModel>(this: M, attributes: Fillable<M>): M {
    assertFillable(this.$store.definition.name, this, namesOf(attributes))
    return this.forceFill<M>(attributes)
  }

  /** Like `fill`, whatever is fillable. Never give it a request's input as it came. */
  forceFill<M extends BaseModel>(this: M, attributes: Fillable<M>): M {
    fillAttributes(this, attributes)
    return this
  }

  // Changes

  /**
   * Whether any attribute, or any of these, has a change that is not saved yet.
   * @example
   * if (article.isDirty('title')) article.slug = 'pears'
   */
  isDirty(...names: (string | string[])[]): boolean {
    return includesAny(this.getDirty(), names.flat())
  }

  /** The opposite of `isDirty`. */
  isClean(...names: (string | string[])[]): boolean {
    return !this.isDirty(...names)
  }

  /** The attributes that a save would write. */
  getDirty(): Row {
    const store = storeOf(this)
    const written = Object.keys(store.overwritten ?? {}).map((name) => [name, store.get(name)] as const)
    return { ...Object.fromEntries(written), ...store.dirty() }
  }

  /** The attributes, or one of them, as last read or saved. */
  getOriginal(): Row
  getOriginal<M extends BaseModel, Name extends AttributeName<M>>(this: M, name: Name): Attributes<M>[Name]
  getOriginal(name?: string): unknown {
    const originals = { ...storeOf(this).originals(), ...this.$store.overwritten }
    return name === undefined ? originals : originals[name]
  }

  /** Whether this instance inserted its row. */
  get wasRecentlyCreated(): boolean {
    return this.$store.wasCreated
  }

  /** What the last save changed. */
  getChanges(): Row {
    return { ...this.$store.changes }
  }

  /** Whether the last save changed any attribute, or any of these. */
  wasChanged(...names: (string | string[])[]): boolean {
    return includesAny(this.$store.changes ?? {}, names.flat())
  }

  // Saving and deleting

  /**
   * Inserts the model, or writes the attributes that have changed. Gives false if a listener stopped it.
   * @example
   * article.title = 'Pruning pears'
   * await article.save()
   */
  save(): Promise<boolean> {
    return saveModel(this)
  }

  /** Saves with no model events. */
  saveQuietly(): Promise<boolean> {
    return eventsMuted.run(true, () => this.save())
  }

  /**
   * Fills in these attributes and saves. It throws on one that `$fillable` does not list.
   * @example
   * await article.update({ title: 'Pruning pears' })
   */
  async update<M extends BaseModel>(this: M, attributes: Fillable<M>): Promise<boolean> {
    assertSaved(this, 'update')
    return this.fill<M>(attributes).save()
  }

  updateQuietly<M extends BaseModel>(this: M, attributes: Fillable<M>): Promise<boolean> {
    return eventsMuted.run(true, () => this.update<M>(attributes))
  }

  /** Sets `updated_at` to now, and saves. */
  async touch(): Promise<boolean> {
    await stamp(this, false)
    return this.save()
  }

  /**
   * Adds to a column in the database, so that parallel calls add up, and reads the result.
   * @example
   * await article.increment('views')
   */
  increment<M extends BaseModel>(
    this: M,
    column: AttributeName<M>,
    amount: Amount = 1,
    also?: Fillable<M>,
  ): Promise<boolean> {
    return this.#step(column, new Step('+', amount), also)
  }

  /** Subtracts from a column in the database, so that parallel calls add up, and reads the result. */
  decrement<M extends BaseModel>(
    this: M,
    column: AttributeName<M>,
    amount: Amount = 1,
    also?: Fillable<M>,
  ): Promise<boolean> {
    return this.#step(column, new Step('-', amount), also)
  }

  /**
   * Deletes the row, or with `$softDeletes` marks it as deleted.
   * @example
   * await article.delete()
   */
  delete(): Promise<boolean> {
    return this.$softDeletes ? softDeleteModel(this) : deleteModel(this)
  }

  deleteQuietly(): Promise<boolean> {
    return eventsMuted.run(true, () => this.delete())
  }

  /** Removes the row for good, even if the model has `$softDeletes`. */
  async forceDelete(): Promise<boolean> {
    return (await fire(this, 'forceDeleting')) && (await deleteModel(this)) && fire(this, 'forceDeleted')
  }

  /** Brings a soft-deleted model back. */
  async restore(): Promise<boolean> {
    if (!this.$softDeletes)
      throw invalidModel(`${this.constructor.name} has nothing to restore. Set $softDeletes = true.`)
    if (!(await fire(this, 'restoring'))) return false
    return (await this.setAttribute(this.DELETED_AT, null).save()) && fire(this, 'restored')
  }

  /** Whether the model is soft-deleted. */
  trashed(): boolean {
    return this.$softDeletes && this.$store.values[this.DELETED_AT] != null
  }

  // Loaded relations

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

  // JSON

  /** Leaves attributes out of this one model's JSON. */
  makeHidden(...names: (string | string[])[]): this {
    this.$hidden = [...this.$hidden, ...names.flat()]
    return this
  }

  /** Shows hidden attributes in this one model's JSON. */
  makeVisible(...names: (string | string[])[]): this {
    const shown = names.flat()
    this.$hidden = this.$hidden.filter((name) => !shown.includes(name))
    if (this.$visible.length) this.$visible = [...this.$visible, ...shown]
    return this
  }

  /** Adds accessors to this one model's JSON. */
  append(...names: (string | string[])[]): this {
    this.$appends = [...this.$appends, ...names.flat()]
    return this
  }

  /**
   * The visible attributes, appended accessors and loaded relations, as plain data that is the caller's to change.
   * @param key Given by JSON.stringify, which changes nothing and so needs no copies.
   */
  toJSON(key?: string): Row {
    return serialize(this, key)
  }

  /** The model as JSON text. Its type is loose so that an application's own `toJson`, of any shape, compiles. */
  toJson(..._unused: never[]): ReturnType<typeof JSON.parse> {
    return JSON.stringify(this)
  }

  toArray(): Row {
    return this.toJSON()
  }

  /** @internal */
  [inspect.custom](_: number, options: object): string {
    return `${this.constructor.name} ${inspect(this.$store ? this.toJSON() : {}, options)}`
  }

  async #step(column: string, step: Step, also: object = {}): Promise<boolean> {
    assertSaved(this, 'increment or decrement')
    ;(this as BaseModel).forceFill(also)
    const others = givenEntries(also).map(([name]) => name)
    return stepColumn(this, column, step, others)
  }
}
