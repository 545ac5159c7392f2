import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import { givenEntries, Step } from '../../query/assignments.js'
import { invalidModel } from '../errors.js'
import { includesAny } from './has-attributes.js'
import { dispatch, eventsMuted, isHeard, type ModelEvent } from './hooks.js'
import { preloadPaths } from './model-paths.js'
import type { AttributeName, Fillable } from './model-types.js'
import { insertRow, updateRow } from './row-writer.js'
import { automaticValues, columnsFor, ownRow } from './rows.js'
import { Serializable } from './serializable.js'

type Amount = number | bigint | string

/** Writing a model's own row. Methods that give a boolean give false when a listener stopped them. */
export class BaseModel extends Serializable {
  /** Whether this instance inserted its row. */
  get wasRecentlyCreated(): boolean {
    return this.$store.wasCreated
  }

  /** What the last save changed. */
  getChanges(): Row {
    return { ...this.$store.changes }
  }

  wasChanged(...names: (string | string[])[]): boolean {
    return includesAny(this.$store.changes ?? {}, names.flat())
  }

  /** Inserts the model, or writes the attributes that have changed. */
  async save(): Promise<boolean> {
    await preloadPaths(this.settled().definition)
    const overwritten =
      (await this.#fire('saving')) && (this.exists ? await this.#update() : await this.#insert())
    if (!overwritten) return false
    await this.#fireAfter('saved', overwritten)
    if (includesAny(overwritten, [])) await this.touchOwners()
    return true
  }

  saveQuietly(): Promise<boolean> {
    return eventsMuted.run(true, () => this.save())
  }

  async update<M extends BaseModel>(this: M, attributes: Fillable<M>): Promise<boolean> {
    this.#assertExists('update')
    return this.fill<M>(attributes).save()
  }

  updateQuietly<M extends BaseModel>(this: M, attributes: Fillable<M>): Promise<boolean> {
    return eventsMuted.run(true, () => this.update<M>(attributes))
  }

  /** Sets `updated_at` to now, and saves. */
  async touch(): Promise<boolean> {
    await this.#stamp(false)
    return this.save()
  }

  /** Adds to a column in the database, so that parallel calls add up, and reads the result. */
  increment<M extends BaseModel>(
    this: M,
    column: AttributeName<M>,
    amount: Amount = 1,
    also?: Fillable<M>,
  ): Promise<boolean> {
    return this.#step(column, new Step('+', amount), also)
  }

  decrement<M extends BaseModel>(
    this: M,
    column: AttributeName<M>,
    amount: Amount = 1,
    also?: Fillable<M>,
  ): Promise<boolean> {
    return this.#step(column, new Step('-', amount), also)
  }

  /** Deletes the row, or with `$softDeletes` marks it as deleted. */
  async delete(): Promise<boolean> {
    if (!this.$softDeletes) return this.#remove()
    if (!this.exists || !(await this.#fire('deleting'))) return false
    await this.#writeOnly({ [this.DELETED_AT]: new Date() })
    await this.touchOwners()
    await this.#fire('trashed')
    return this.#fire('deleted')
  }

  deleteQuietly(): Promise<boolean> {
    return eventsMuted.run(true, () => this.delete())
  }

  async forceDelete(): Promise<boolean> {
    return (await this.#fire('forceDeleting')) && (await this.#remove()) && this.#fire('forceDeleted')
  }

  async restore(): Promise<boolean> {
    if (!this.$softDeletes)
      throw invalidModel(`${this.constructor.name} has nothing to restore. Set $softDeletes = true.`)
    if (!(await this.#fire('restoring'))) return false
    return (await this.setAttribute(this.DELETED_AT, null).save()) && this.#fire('restored')
  }

  trashed(): boolean {
    return this.$softDeletes && this.$store.values[this.DELETED_AT] != null
  }

  /** Whether both stand for the same row. */
  is(other: BaseModel | null | undefined): boolean {
    const isSameTable =
      other?.getTable() === this.getTable() && other.$store.connection === this.$store.connection
    return isSameTable && this.getKey() != null && String(other.getKey()) === String(this.getKey())
  }

  isNot(other: BaseModel | null | undefined): boolean {
    return !this.is(other)
  }

  /** @internal */
  async touchOwners(): Promise<void> {}

  /** @internal */
  async lockOwners(): Promise<void> {}

  async #insert(): Promise<Row | false> {
    if (!(await this.#fire('creating'))) return false
    await this.#stamp(true)
    if (this.$touches.length) await this.lockOwners()
    // A second save() during the first must not insert the row again.
    while (this.$store.inserting) await this.$store.inserting
    if (this.exists) return this.#update()

    const inserting = insertRow(this.settled())
    this.$store.inserting = inserting.catch(() => undefined).then(() => (this.$store.inserting = undefined))
    const overwritten = this.#originalsOf(this.$store.values)
    await inserting
    this.$store.wasCreated = true
    await this.#fireAfter('created', overwritten)
    return overwritten
  }

  /** Gives what it wrote over. */
  async #update(): Promise<Row | false> {
    if (!includesAny(this.settled().dirty(), [])) return (this.$store.changes = {})
    if (!(await this.#fire('updating'))) return false
    await this.#stamp(false)
    if (this.$touches.length) await this.lockOwners()
    const dirty = this.settled().dirty()
    const overwritten = this.#originalsOf(dirty)
    this.$store.changes = await updateRow(this.$store, dirty)
    await this.#fireAfter('updated', overwritten)
    return overwritten
  }

  async #step(column: string, step: Step, also: object = {}): Promise<boolean> {
    this.#assertExists('increment or decrement')
    ;(this as BaseModel).forceFill(also)
    if (!(await this.#fire('updating'))) return false
    const others = givenEntries(also).map(([name]) => [name, this.$store.values[name]] as const)
    const changes = { ...Object.fromEntries(others), [column]: step }
    const overwritten = this.#originalsOf(changes)
    await this.#writeOnly(changes)
    await this.#fireAfter('updated', overwritten)
    return true
  }

  async #remove(): Promise<boolean> {
    const store = this.settled()
    if (!store.exists || !(await this.#fire('deleting'))) return false
    await (await ownRow(store)).delete()
    store.exists = false
    store.connection.afterRollback(() => (store.exists = true))
    await this.touchOwners()
    return this.#fire('deleted')
  }

  /** Writes these columns, and not whatever else is dirty. */
  async #writeOnly(changes: Row): Promise<void> {
    this.$store.changes = await updateRow(this.settled(), { ...(await this.#automatic(false)), ...changes })
  }

  async #automatic(isInsert: boolean): Promise<Row> {
    const { definition, connection } = this.$store
    return this.$timestamps || isInsert
      ? automaticValues(definition, await columnsFor(definition, connection), isInsert, this)
      : {}
  }

  /** Fills in the timestamps and key that the caller has not. */
  async #stamp(isInsert: boolean): Promise<void> {
    const automatic = await this.#automatic(isInsert)
    const store = this.settled()
    const given = store.dirty()
    for (const [name, value] of Object.entries(automatic)) {
      if (given[name] === undefined || (given[name] === null && name === store.definition.key))
        store.set(name, value)
    }
  }

  #originalsOf(values: Row): Row {
    return Object.fromEntries(Object.keys(values).map((name) => [name, this.$store.original(name)]))
  }

  #fire(event: ModelEvent): Promise<boolean> {
    return dispatch(this.$store.definition.listeners, event, this)
  }

  async #fireAfter(event: ModelEvent, overwritten: Row): Promise<void> {
    const store = this.$store
    if (!isHeard(store.definition.listeners, event)) return
    store.overwritten = overwritten
    await this.#fire(event).finally(() => (store.overwritten = undefined))
  }

  #assertExists(action: string): void {
    if (this.exists) return
    throw new EspalierError(
      'E_MODEL_NOT_SAVED',
      `This ${this.constructor.name} has no row to ${action}. Save it first.`,
    )
  }
}
