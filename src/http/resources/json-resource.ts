import { snakeCase } from '../../support/names.js'
import type { Request } from '../request/request.js'
import { whenLoaded } from './conditional-fields.js'
import { ResourceCollection, type ResourceClass } from './resource-collection.js'
import { currentRequest, isPage, Resource } from './resource.js'

/** Absent data gives an absent field, and null gives null. */
type Maybe<T> = T | null | undefined

function memberOf(record: unknown, key: string | symbol): unknown {
  if (typeof key === 'symbol' || typeof record !== 'object' || record === null) return undefined
  const member: unknown = Reflect.get(record, key)
  return typeof member === 'function' ? member.bind(record) : member
}

/** Says how a record looks as JSON. Override `toObject` or `toArray`, in the static or the instance form. */
export class JsonResource<T = unknown> extends Resource<T> {
  static readonly whenLoaded: typeof whenLoaded = whenLoaded

  constructor(record: Maybe<T> | Iterable<T>) {
    super(record as T)
  }

  static {
    // The proxy ends the prototype chain, so a name that the resource lacks is read from its record.
    const get = (base: object, key: string | symbol, self: object): unknown =>
      key in base || !(self instanceof JsonResource)
        ? Reflect.get(base, key, self)
        : memberOf(Object.getOwnPropertyDescriptor(self, 'resource')?.value, key)
    Object.setPrototypeOf(Resource.prototype, new Proxy({}, { get }))
  }

  static make<Item, Self>(
    this: new (record: Maybe<Item>) => Self & JsonResource<Item>,
    record: Maybe<NoInfer<Item>>,
  ): Self {
    return new this(record)
  }

  /** For a list or a page. */
  static collection<Item>(
    this: new (record: never) => JsonResource<Item>,
    items: Maybe<Iterable<NoInfer<Item>>>,
  ): ResourceCollection<Item> {
    return new ResourceCollection(items, this as ResourceClass)
  }

  static toObject(data: never, request: Request): unknown {
    return this.toArray(data, request)
  }

  static toArray(data: never, _request: Request): unknown {
    const { toJSON } = data as { toJSON?: () => unknown }
    return typeof toJSON === 'function' ? toJSON.call(data) : data
  }

  toObject(request: Request): unknown {
    return this.toArray(request)
  }

  toArray(request: Request): unknown {
    const type = this.constructor as typeof JsonResource
    const get = (_: unknown, key: string | symbol): unknown => {
      if (key === 'whenLoaded')
        return (...given: unknown[]) =>
          Reflect.apply(
            whenLoaded,
            undefined,
            typeof given[0] === 'string' ? [this.resource, ...given] : given,
          )
      // Every class has a `name` and a `length` of its own, which would hide the record's.
      return key in type && key !== 'name' && key !== 'length'
        ? Reflect.get(type, key)
        : memberOf(this.resource, key)
    }
    return type.toObject.call(new Proxy(type, { get }), this.resource as never, request)
  }

  toJSON(): unknown {
    const record = this.resource
    if (record == null) return record
    if (!Array.isArray(record) && !isPage(record)) return this.finish(this.toObject(currentRequest()))
    return new ResourceCollection(record, this.constructor as ResourceClass).toJSON()
  }

  /** A relation, if it is loaded. It never starts a query. */
  protected whenLoaded<Value = never, Result = Value>(
    relation: string,
    transform?: (related: Value) => Result,
  ): Maybe<Result> {
    return whenLoaded(this.resource, relation, transform)
  }

  /** The count that `withCount` added, if it did. */
  protected whenCounted(relation: string): number | undefined {
    return memberOf(this.resource, `${snakeCase(relation)}_count`) as number | undefined
  }
}
