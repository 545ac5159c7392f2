import type { Awaitable } from '../../../support/types.js'
import type { Row } from '../../dialects/pool.js'
import { checkCount } from '../../query/arguments.js'
import type { Input } from '../../query/query-types.js'
import type { Taken } from '../../query/table-types.js'
import { BaseModel } from '../model/base-model.js'
import { copyOf } from '../model/copy-of.js'
import { definitionOf } from '../model/definition.js'
import { preloadPaths } from '../model/model-paths.js'
import type { Attributes, Instance } from '../model/model-types.js'
import type { ModelClass } from '../model/settings.js'
import { type ModelCollection, modelCollection } from '../query/model-collection.js'
import { addChildren, type AnyFactory, type Children, type Owner, ownerKeys } from './related-models.js'

/** A value may also be a factory or a model, which stands for its key, or a function of the values before it. */
export type FactoryAttributes<M> = {
  [Name in keyof Attributes<M>]?:
    | Taken<M, Name, Input<Attributes<M>[Name]>>
    | AnyFactory
    | BaseModel
    | ((attributes: Attributes<M>) => unknown)
}

type State<M> =
  | FactoryAttributes<M>
  | ((attributes: Attributes<M>, index: number) => Awaitable<FactoryAttributes<M>>)
type Made<Self, M> = Self extends { readonly $many: true } ? ModelCollection<Instance<M>> : Instance<M>
type Callback = (model: never) => unknown

interface Plan {
  count?: number
  states: (object | ((attributes: never, index: number) => unknown))[]
  owners: Owner[]
  children: Children[]
  afterMaking: Callback[]
  afterCreating: Callback[]
}

/** Makes models with made-up values. Every method gives a new factory, so one can be kept and built on. */
export abstract class Factory<M> {
  abstract readonly model: ModelClass<M>
  #plan: Plan = { states: [], owners: [], children: [], afterMaking: [], afterCreating: [] }

  static new<F extends { configure(): F }>(this: new () => F): F {
    return new this().configure()
  }

  /** The values of one model. They need not be fillable. */
  abstract definition(): Awaitable<FactoryAttributes<M>>

  /** The place to add callbacks that always apply. */
  configure(): this {
    return this
  }

  count(count: number): this & { readonly $many: true } {
    return this.#with({ count: checkCount('The count', count) }) as this & { readonly $many: true }
  }

  state(state: State<M>): this {
    return this.#with({ states: [...this.#plan.states, state] })
  }

  /** Gives each model the next of these states, in a circle. */
  sequence(...states: State<M>[]): this {
    return this.state((attributes, index) => {
      const state = states[index % states.length]!
      return typeof state === 'function' ? state(attributes, index) : state
    })
  }

  trashed(): this {
    return this.state(
      () => ({ [definitionOf(this.model).settings.DELETED_AT]: new Date() }) as FactoryAttributes<M>,
    )
  }

  /** Gives all of the models one owner. The relation is by default named after the owner's class. */
  for(owner: AnyFactory | BaseModel, relation?: string): this {
    return this.#with({ owners: [...this.#plan.owners, { owner, relation }] })
  }

  /** Gives each model children. The relation is by default named after their class. */
  has(children: AnyFactory, relation?: string): this {
    return this.hasAttached(children, {}, relation)
  }

  /** Attaches new or existing models to each model, with these pivot values. */
  hasAttached(
    related: AnyFactory | BaseModel | readonly BaseModel[],
    pivot: object = {},
    relation?: string,
  ): this {
    return this.#with({ children: [...this.#plan.children, { related, pivot, relation }] })
  }

  afterMaking(callback: (model: Instance<M>) => unknown): this {
    return this.#with({ afterMaking: [...this.#plan.afterMaking, callback] })
  }

  /** Runs once the model has its children. */
  afterCreating(callback: (model: Instance<M>) => unknown): this {
    return this.#with({ afterCreating: [...this.#plan.afterCreating, callback] })
  }

  /** Unsaved models. The owners that they need are created. */
  make(state?: State<M>): Promise<Made<this, M>> {
    return (state ? this.state(state) : this).#build(false)
  }

  /** Saves the models and everything related to them, or nothing. */
  async create(state?: State<M>): Promise<Made<this, M>> {
    return definitionOf(this.model)
      .connection()
      .transaction(() => (state ? this.state(state) : this).#build(true))
  }

  /** @internal The factory whose definition and callbacks apply, where that is another. */
  async origin(): Promise<Factory<M> | undefined> {
    return undefined
  }

  /** @internal */
  copy(): this {
    return Object.assign(new (this.constructor as new () => this)(), this)
  }

  #with(changes: Partial<Plan>): this {
    const copy = this.copy()
    copy.#plan = { ...this.#plan, ...changes }
    return copy
  }

  async #build<T>(saves: boolean): Promise<T> {
    const origin = await this.origin()
    const plans = origin ? [origin.#plan, this.#plan] : [this.#plan]
    await preloadPaths(definitionOf(this.model))
    const owned = await ownerKeys(
      this.model,
      plans.flatMap(({ owners }) => owners),
    )
    const states = [owned, ...plans.flatMap((plan) => plan.states)]

    const models = modelCollection<BaseModel>([])
    for (let index = 0; index < (this.#plan.count ?? 1); index++) {
      const model = (new this.model() as BaseModel).forceFill(
        await resolveAttributes(await (origin ?? this).definition(), states, index),
      )
      for (const callback of plans.flatMap((plan) => plan.afterMaking)) await callback(model as never)
      if (saves && (await model.save())) {
        for (const children of plans.flatMap((plan) => plan.children)) await addChildren(model, children)
        for (const callback of plans.flatMap((plan) => plan.afterCreating)) await callback(model as never)
      }
      models.push(model)
    }
    return (this.#plan.count === undefined ? models[0] : models) as T
  }
}

/** States apply in order. Only the values that are left are worked out, so an overridden owner is never created. */
async function resolveAttributes(defined: object, states: Plan['states'], index: number): Promise<Row> {
  const attributes: Row = { ...defined }
  for (const state of states)
    Object.assign(
      attributes,
      typeof state === 'function'
        ? await (state as (attributes: Row, index: number) => unknown)(attributes, index)
        : state,
    )
  for (const [name, given] of Object.entries(attributes)) {
    let value: unknown =
      typeof given === 'function' ? await (given as (attributes: Row) => unknown)(attributes) : given
    if (value instanceof Factory) value = await value.create()
    attributes[name] = value instanceof BaseModel ? value.getKey() : copyOf(value)
  }
  return attributes
}
