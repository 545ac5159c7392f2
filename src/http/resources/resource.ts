import { EspalierError } from '../../support/espalier-error.js'
import { isPlainObject, isThenable } from '../../support/types.js'
import type { HttpContext } from '../http-context.js'
import type { Request } from '../request/request.js'
import type { Response } from '../response/response.js'
import { runningContext } from '../running-context.js'
import { mergeWhen, when } from './conditional-fields.js'

type Fields = Record<string, unknown>

/** Any paginator of the database. */
interface PageOf<T> extends Iterable<T> {
  links: object
  meta: object
}

export function isPage(value: unknown): value is PageOf<unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    Symbol.iterator in value &&
    'links' in value &&
    'meta' in value
  )
}

/** Undefined outside a request, where a resource that reads the request cannot be used. */
export function currentRequest(): Request {
  return runningContext()?.request as Request
}

/** Lays one envelope over another. Where both have an object, such as `meta`, the two are joined. */
function combine(first: Fields, second: object): Fields {
  const combined = { ...first }
  for (const [key, value] of Object.entries(second))
    combined[key] = isPlainObject(first[key]) && isPlainObject(value) ? { ...first[key], ...value } : value
  return combined
}

/** What a resource and a collection of them share: conditional fields, and the envelope of a response. */
export abstract class Resource<T> {
  /** The key that a response puts the data under. There is no envelope without one. */
  static wrap: string | null = null
  static readonly when: typeof when = when
  static readonly mergeWhen: typeof mergeWhen = mergeWhen

  readonly resource: T
  #additional: Fields = {}

  constructor(resource: T) {
    if (typeof resource === 'function' || isThenable(resource)) {
      throw new EspalierError(
        'E_INVALID_RESOURCE',
        `${new.target.name} was given a function or a promise. Await a query; and for a relation, pass model.$$name or whenLoaded().`,
      )
    }
    this.resource = resource
  }

  /** The data alone, as it is when nested in another resource. */
  abstract toJSON(): unknown

  /** Adds fields beside the data, when this resource is the response. */
  additional(fields: object): this {
    this.#additional = combine(this.#additional, fields)
    return this
  }

  /** Override it to add fields beside the data of every response. */
  with(_request: Request): object {
    return {}
  }

  /** Override it to change the response, such as by a header. */
  withResponse(_request: Request, _response: Response): void {}

  toResponse(context: HttpContext): Response {
    const { request, response, exchange } = context
    exchange.shown = this.resource
    const data = this.toJSON() ?? null
    const page = isPage(this.resource) ? { links: this.resource.links, meta: this.resource.meta } : undefined
    const beside = combine(combine({ ...page }, this.with(request)), this.#additional)
    const key = page ? 'data' : (this.wrapper ?? (Object.keys(beside).length > 0 ? 'data' : null))

    const isNew = (this.resource as { wasRecentlyCreated?: unknown } | null)?.wasRecentlyCreated === true
    if (isNew && !response.hasStatus) response.status(201)
    response.json(key === null ? data : combine(this.envelop(data, key), beside))
    this.withResponse(request, response)
    return response
  }

  protected when<V, Otherwise = undefined>(
    condition: unknown,
    value: V | (() => V),
    otherwise?: Otherwise | (() => Otherwise),
  ): V | Otherwise {
    return when(condition, value, otherwise)
  }

  protected whenNotNull<V>(value: V): NonNullable<V> | undefined {
    return value ?? undefined
  }

  protected mergeWhen<V extends object>(condition: unknown, fields: V | (() => V)): Partial<V> {
    return mergeWhen(condition, fields)
  }

  /** @internal */
  protected get wrapper(): string | null {
    return (this.constructor as typeof Resource).wrap
  }

  /** @internal */
  protected envelop(data: unknown, key: string): Fields {
    return { [key]: data }
  }

  /**
   * Checks what `toObject` gave, and drops the items of its lists that `when` left out.
   * @internal
   */
  protected finish(fields: unknown): unknown {
    if (isThenable(fields)) {
      throw new EspalierError(
        'E_INVALID_RESOURCE',
        `${this.constructor.name}.toObject() is async, but JSON is written at once. Load what it needs before, with with() or load().`,
      )
    }
    if (!isPlainObject(fields)) return fields
    let finished = fields
    for (const key in fields) {
      const value = fields[key]
      if (value instanceof Promise || value instanceof Map || value instanceof Set) {
        throw new EspalierError(
          'E_INVALID_RESOURCE',
          `${this.constructor.name} gives a ${value.constructor.name} as '${key}', which JSON writes as {}. Give a list or a plain object, and await work before.`,
        )
      }
      if (Array.isArray(value) && value.includes(undefined))
        finished = { ...finished, [key]: value.filter((item) => item !== undefined) }
    }
    return finished
  }
}
