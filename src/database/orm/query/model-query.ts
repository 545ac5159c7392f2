import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import { isDuplicate } from '../../connection/errors.js'
import { checkList, invalidQuery } from '../../query/arguments.js'
import { among, bracketed, comparison, not } from '../../query/conditions.js'
import { and } from '../../query/query-state.js'
import type { ResultOf } from '../../query/query-types.js'
import { ModelNotFoundError } from '../errors.js'
import { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import type { Fillable } from '../model/model-types.js'
import { racing } from '../model/row-writer.js'
import { inBatches, type Key, keyOf, linkValue } from './keys.js'
import { type ModelCollection, modelCollection } from './model-collection.js'
import { RelatingQuery } from './relating-query.js'
import { unboundRelation } from './relation-contract.js'
import type { Scopes } from './relation-types.js'
import { defineScopeMethods } from './scoped-query.js'
import type { Instance } from '../model/model-types.js'

/** A query for a model, with that model's local scopes as methods. */
export type Query<M> = ModelQuery<M> & Scopes<M>

/** Finding models by key, and making them. */
export class ModelQuery<M, Extra = unknown> extends RelatingQuery<M, Extra> {
  /** @internal */
  constructor(definition: ModelDefinition, connection: Connection) {
    super(definition, connection)
    defineScopeMethods(definition)
  }

  whereKey(key: unknown): this {
    return this.addCondition(this.#hasKey(key))
  }

  whereKeyNot(key: unknown): this {
    return this.addCondition(not(this.#hasKey(key)))
  }

  /** @param relation Default: the owner's class name in camel case. */
  whereBelongsTo(owners: BaseModel | readonly BaseModel[], relation?: string): this {
    const list = owners instanceof BaseModel ? [owners] : owners
    if (!list[0]) return this.addCondition(among(this.keyColumn, []))
    const name = relation ?? list[0].constructor.name.replace(/^./, (first) => first.toLowerCase())
    const { link } = unboundRelation(this.definition, this.connection, name) as {
      link?: { parentKey: string; relatedKey: string }
    }
    if (!link) throw invalidQuery(`whereBelongsTo() needs a belongsTo relation, which '${name}' is not.`)
    const keys = list.map((owner) => linkValue(owner, link.relatedKey.split('.').at(-1)!))
    return this.addCondition(
      among(
        link.parentKey,
        keys.filter((key) => key !== null),
      ),
    )
  }

  /** A list of keys gives a collection. */
  override find(key: Key | null): Promise<ResultOf<this> | null>
  override find(keys: readonly unknown[]): Promise<ModelCollection<ResultOf<this>>>
  override find(key: unknown): Promise<ResultOf<this> | null>
  override find(key: unknown): Promise<unknown> {
    return Array.isArray(key) ? this.findMany(key) : super.find(key)
  }

  /** With a list, fails unless every key is found. */
  override findOrFail(key: Key | null): Promise<ResultOf<this>>
  override findOrFail(keys: readonly unknown[]): Promise<ModelCollection<ResultOf<this>>>
  override findOrFail(key: unknown): Promise<ResultOf<this>>
  override async findOrFail(key: unknown): Promise<unknown> {
    if (!Array.isArray(key)) return super.findOrFail(key)
    const models = await this.findMany(key)
    if (models.length >= new Set(key.map(keyOf)).size) return models
    const found = new Set(models.modelKeys().map(keyOf))
    return this.fail(key.filter((each) => !found.has(keyOf(each))))
  }

  async findOr<T>(key: unknown, otherwise: () => Awaitable<T>): Promise<ResultOf<this> | T> {
    return (await super.find(key)) ?? otherwise()
  }

  async findMany(keys: readonly unknown[]): Promise<ModelCollection<ResultOf<this>>> {
    const distinct = [...new Map(checkList(this.keyColumn, keys).map((key) => [keyOf(key), key])).values()]
    return modelCollection(await inBatches(distinct, (batch) => this.#narrowed().whereKey(batch).get()))
  }

  async findOrNew(key: unknown): Promise<Instance<M>> {
    return (await super.find(key)) ?? this.make()
  }

  async firstOr<T>(otherwise: () => Awaitable<T>): Promise<ResultOf<this> | T> {
    return (await this.first()) ?? otherwise()
  }

  /** A new model, not yet saved. */
  make(attributes?: Fillable<M>): Instance<M> {
    return this.newModel((model) => model.fill(attributes ?? {})) as Instance<M>
  }

  async create(attributes?: Fillable<M>): Promise<Instance<M>> {
    return this.insertModel(this.make(attributes) as BaseModel) as Promise<Instance<M>>
  }

  /** `create`, whatever is fillable. */
  async forceCreate(attributes: Fillable<M>): Promise<Instance<M>> {
    return this.insertModel(this.newModel((model) => model.forceFill(attributes))) as Promise<Instance<M>>
  }

  /** Creates all of them or none. */
  createMany(list: readonly Fillable<M>[]): Promise<ModelCollection<Instance<M>>> {
    return this.connection.transaction(async () => {
      const models = modelCollection<Instance<M>>([])
      for (const attributes of list) models.push(await this.create(attributes))
      return models
    })
  }

  async firstOrNew(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    return (await this.#matching(matching).first()) ?? this.make({ ...matching, ...values })
  }

  /** Safe against parallel calls when a unique key covers what is matched. */
  async firstOrCreate(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    return (await this.#matching(matching).usePrimary().first()) ?? this.createOrFirst(matching, values)
  }

  /** Inserts first, and reads the row that is there if a unique key refuses. */
  async createOrFirst(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    const { connection } = this
    const existing = this.#matching(matching).usePrimary()
    const model = this.make({ ...matching, ...values }) as BaseModel
    const claims = connection.needsOwnLocks
    // Inside a transaction a savepoint lets it go on after the refusal.
    const insert = () =>
      connection.inTransaction
        ? connection.transaction(() => this.insertModel(model))
        : this.insertModel(model)
    try {
      if (claims) racing.add(model.$store)
      return (await insert()) as Instance<M>
    } catch (error) {
      if (model.exists || !isDuplicate(error)) throw error
      // A locking read sees rows that are newer than the transaction.
      const found = await (claims ? existing.lockForUpdate() : existing).first()
      if (found) return found
      if (!racing.delete(model.$store)) throw error
      return (await insert()) as Instance<M>
    }
  }

  async updateOrCreate(matching: Fillable<M>, values?: Fillable<M>): Promise<Instance<M>> {
    const model = (await this.firstOrCreate(matching, values)) as BaseModel
    if (model.exists && !model.wasRecentlyCreated) await model.fill(values ?? {}).save()
    return model as Instance<M>
  }

  /** @internal */
  newModel(fill: (model: BaseModel) => unknown): BaseModel {
    const model = new this.definition.model() as BaseModel
    model.$store.connection = this.connection
    fill(model)
    return model
  }

  /** @internal */
  async insertModel(model: BaseModel): Promise<BaseModel> {
    await model.save()
    return model
  }

  /** @internal */
  override fail(keys?: unknown[]): never {
    throw new ModelNotFoundError(this.definition.name, keys)
  }

  #hasKey(key: unknown) {
    const column = `${this.state.source!.alias}.${this.definition.key}`
    return Array.isArray(key) ? among(column, key) : comparison(column, '=', key)
  }

  #narrowed(): this {
    return this.clone().change({ wheres: bracketed(this.state.wheres) })
  }

  #matching(attributes: object): this {
    const query = this.#narrowed()
    const wanted = Object.entries(attributes).map(([column, value]) => and(comparison(column, '=', value)))
    return query.change({ wheres: [...query.state.wheres, ...wanted] })
  }
}
