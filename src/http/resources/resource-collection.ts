import { isPlainObject } from '../../support/types.js'
import type { Request } from '../request/request.js'
import { currentRequest, Resource } from './resource.js'

export type ResourceClass = (new (item: never) => Resource<unknown>) & { wrap?: string | null }

/** A list or a page of resources. Extend it to add fields that belong to the list as a whole. */
export class ResourceCollection<T = unknown> extends Resource<Iterable<T> | null | undefined> {
  /** The resource that each item becomes. Without one, items are written as they are. */
  static collects: ResourceClass | undefined

  readonly #collects: ResourceClass | undefined
  #collection: unknown[] | undefined

  constructor(items: Iterable<T> | null | undefined, collects?: ResourceClass) {
    super(items)
    this.#collects = collects ?? new.target.collects
  }

  /** The static form of `toObject`. It gets the items, each already a resource. */
  static toObject(data: never[], request: Request): unknown {
    return this.toArray(data, request)
  }

  static toArray(data: never[], _request: Request): unknown {
    return data
  }

  /** The items, each as a resource. */
  get collection(): unknown[] {
    const Item = this.#collects
    return (this.#collection ??= Array.from(this.resource ?? [], (item) =>
      Item && !(item instanceof Resource) ? new Item(item as never) : item,
    ))
  }

  count(): number {
    return this.collection.length
  }

  toObject(request: Request): unknown {
    return this.toArray(request)
  }

  toArray(request: Request): unknown {
    return (this.constructor as typeof ResourceCollection).toObject(this.collection as never[], request)
  }

  toJSON(): unknown {
    return this.resource && this.finish(this.toObject(currentRequest()))
  }

  /** @internal */
  protected override get wrapper(): string | null {
    return super.wrapper ?? this.#collects?.wrap ?? null
  }

  /**
   * An object from `toObject` that has the key is the envelope itself.
   * @internal
   */
  protected override envelop(data: unknown, key: string): Record<string, unknown> {
    return isPlainObject(data) && Object.hasOwn(data, key) ? data : super.envelop(data, key)
  }
}
