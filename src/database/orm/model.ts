import { currentContainer } from '../../container/scope.js'
import { capitalize } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import { currentDatabase } from '../connection/current-database.js'
import type { ColumnOf } from '../query/query-types.js'
import { invalidModel } from './errors.js'
import { conventionalFactory } from './factory/conventional-factory.js'
import type { Factory } from './factory/factory.js'
import { LoadingModel } from './loading-model.js'
import type { ModelStatics } from './model-statics.js'
import type { BaseModel } from './model/base-model.js'
import { definitionOf } from './model/has-attributes.js'
import { eventsMuted, type Hook, MODEL_EVENTS, type ModelEvent } from './model/hooks.js'
import { frameworkPrototypes } from './model/members.js'
import type { Fillable, Instance } from './model/model-types.js'
import type { ModelClass } from './model/settings.js'
import type { ModelCollection } from './query/model-collection.js'
import { ModelQuery, type Query } from './query/model-query.js'

export type Observer<M> = { [Event in ModelEvent]?: (model: M) => unknown }

/** Writes that would reach every row if a class were mistaken for an instance. They need `query()` first. */
const NOT_STATIC = ['constructor', 'update', 'delete', 'forceDelete', 'restore', 'increment', 'decrement']

function queryFor<M>(model: ModelClass<M>, connection?: string): Query<M> {
  const definition = definitionOf(model)
  return new ModelQuery(
    definition,
    connection ? currentDatabase().connection(connection) : definition.connection(),
  ) as Query<M>
}

function listen(model: ModelClass<unknown>, event: ModelEvent, listener: Hook): () => void {
  const { listeners, isBooting } = definitionOf(model)
  return listeners.add(event, listener, isBooting)
}

/** A row of a table, and the way into queries on that table. */
export class Model extends (LoadingModel as typeof LoadingModel & ModelStatics) {
  /** Runs once, before the class is first used: the place for `this.addGlobalScope()` and listeners. */
  static booted(): void {}

  static query<M>(this: ModelClass<M>): Query<M> {
    return queryFor(this)
  }

  /** Starts a query on another connection. */
  static on<M>(this: ModelClass<M>, connection: string): Query<M> {
    return queryFor(this, connection)
  }

  static async all<M>(
    this: ModelClass<M>,
    columns?: ColumnOf<ModelQuery<M>>[],
  ): Promise<ModelCollection<Instance<M>>> {
    const query: ModelQuery<M> = queryFor(this)
    return query.get(columns)
  }

  /** A new model with these attributes, not yet saved. */
  static fill<M>(this: ModelClass<M>, attributes: Fillable<M>): Instance<M> {
    return queryFor(this).make(attributes)
  }

  /** Deletes models by key, each with its events, and gives their number. */
  static async destroy(this: ModelClass<unknown>, ...keys: unknown[]): Promise<number> {
    const query = queryFor(this as ModelClass<BaseModel>)
    const wanted = keys.flat().map((key) => (key instanceof Model ? key.getKey() : key))
    return query.connection.transaction(async () => {
      let count = 0
      for (const model of await query.findMany(wanted)) count += Number(await model.delete())
      return count
    })
  }

  /** Adds conditions to every query of this model, until the returned function is called. */
  static addGlobalScope<M>(
    this: ModelClass<M>,
    name: string,
    scope: (query: Query<M>) => unknown,
  ): () => void {
    const { globalScopes, isBooting } = definitionOf(this)
    return globalScopes.add(name, scope, isBooting)
  }

  /** Sends events to the observer's methods of the same names. In an application, a class is injected. */
  static observe<M>(this: ModelClass<M>, observer: Observer<M> | Constructor<Observer<M>>): () => void {
    const isClass = typeof observer === 'function'
    const instance = () => (isClass ? (currentContainer()?.make(observer) ?? new observer()) : observer)
    const events = MODEL_EVENTS.filter(
      (event) => event in (isClass ? (observer.prototype as object) : observer),
    )
    if (events.length === 0)
      throw invalidModel(
        `An observer of ${this.name} needs a method named after an event: ${MODEL_EVENTS.join(', ')}.`,
      )
    const stops = events.map((event) => listen(this, event, (model: M) => instance()[event]!(model)))
    return () => stops.forEach((stop) => stop())
  }

  static withoutEvents<T>(work: () => T): T {
    return eventsMuted.run(true, work)
  }

  /** The factory in `database/factories/`. For its states, start from the factory's class. */
  static factory<M>(this: ModelClass<M>): Factory<M> {
    return conventionalFactory(this)
  }

  /** The column that a route parameter is looked up in. */
  getRouteKeyName(): string {
    return this.$primaryKey
  }

  getRouteKey(): unknown {
    return this.getAttribute(this.getRouteKeyName())
  }
}

function defineStatic(name: string, value: (this: ModelClass<unknown>, ...args: never[]) => unknown): void {
  if (!(name in LoadingModel))
    Object.defineProperty(LoadingModel, name, { value, writable: true, configurable: true })
}

function* prototypesOf(prototype: object): Generator<object> {
  for (let each = prototype; each !== Object.prototype; each = Object.getPrototypeOf(each) as object)
    yield each
}

function forwarding(name: string) {
  return function (this: ModelClass<unknown>, ...args: unknown[]): unknown {
    const query = queryFor(this)
    return Reflect.apply(Reflect.get(query, name) as () => unknown, query, args)
  }
}

for (const prototype of prototypesOf(Model.prototype)) frameworkPrototypes.add(prototype)

for (const prototype of prototypesOf(ModelQuery.prototype as object)) {
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value === 'function' && !NOT_STATIC.includes(name)) defineStatic(name, forwarding(name))
  }
}

for (const event of MODEL_EVENTS) {
  defineStatic(event, function (listener: Hook) {
    return listen(this, event, listener)
  })
}

// What a class does not have may be a local scope: `User.active()`.
Object.setPrototypeOf(
  [...prototypesOf(Model.prototype)].at(-1)!.constructor,
  new Proxy(Object.create(Function.prototype) as object, {
    get(target, name, model: ModelClass): unknown {
      if (typeof name === 'symbol' || name in target || !Object.hasOwn(model, 'prototype')) {
        return Reflect.get(target, name, model)
      }
      return `scope${capitalize(name)}` in model.prototype ? forwarding(name) : undefined
    },
  }),
)
