import { childOf, copyBranches, forgetPath, getPath, isBranch, setPath } from '../../support/dot-path.js'
import { isBlankText } from '../../validation/values.js'
import type { Exchange } from '../exchange.js'
import { dataOf, type Fields, type Input, inputOf, locate } from '../input/request-data.js'
import { RequestUrl } from './request-url.js'

/** A fallback that is a function is called for its value. */
function read(data: unknown, name: string | null | undefined, fallback: unknown): unknown {
  if (name == null) return Array.isArray(data) ? [...data] : { ...(data as Input) }
  let value = getPath(data, name)
  if (value === undefined) value = childOf(data, name)
  if (value !== undefined) return value
  return typeof fallback === 'function' ? fallback() : fallback
}

/** The third layer of `Request`: what was sent, by dot path. A missing value is null. */
export abstract class RequestInput extends RequestUrl {
  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    super(exchange)
    this.#exchange = exchange
  }

  /** The query string, the body and the files together. Given names, just those, with null for a missing one. */
  all(...names: Fields): Input {
    const data = dataOf(this.#exchange)
    if (names.flat().length === 0) return read(data, null, null) as Input
    const picked = this.only(...names)
    for (const name of names.flat()) if (!this.has(name) && !name.includes('*')) setPath(picked, name, null)
    return picked
  }

  /** From the body, or else the query string. The type argument is a claim: only validation checks it. */
  input(): Input
  input<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  input(name?: string, fallback: unknown = null): unknown {
    return read(inputOf(this.#exchange), name, fallback)
  }

  query(): Input
  query<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  query(name?: string, fallback: unknown = null): unknown {
    return read(this.#exchange.req.query, name, fallback)
  }

  /** From the body alone. */
  post(): Input
  post<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  post(name?: string, fallback: unknown = null): unknown {
    const body: unknown = this.#exchange.req.body
    return read(isBranch(body) ? body : {}, name, fallback)
  }

  /** From the body alone, if it is JSON. */
  json(): Input
  json<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  json(name?: string, fallback: unknown = null): unknown {
    return read(this.isJson() ? this.post() : {}, name, fallback)
  }

  keys(): string[] {
    return Object.keys(dataOf(this.#exchange))
  }

  /** Leaves out the names that were not sent. */
  only(...names: Fields): Input {
    const data = dataOf(this.#exchange)
    const picked: Input = {}
    for (const keys of names.flat().flatMap((name) => locate(data, name)))
      setPath(picked, keys, copyBranches(keys.reduce<unknown>(childOf, data)))
    return picked
  }

  except(...names: Fields): Input {
    const rest = copyBranches({ ...this.all() })
    const unwanted = names.flat().flatMap((name) => locate(rest, name).reverse())
    for (const keys of unwanted) forgetPath(rest, keys)
    return rest
  }

  /** Whether each of these was sent, even empty or null. */
  has(...names: Fields): boolean {
    const data = dataOf(this.#exchange)
    return names.flat().every((name) => locate(data, name).length > 0)
  }

  exists(...names: Fields): boolean {
    return this.has(...names)
  }

  hasAny(...names: Fields): boolean {
    return names.flat().some((name) => this.has(name))
  }

  missing(...names: Fields): boolean {
    return !this.has(...names)
  }

  /** Whether each of these was sent, and is neither null nor blank. */
  filled(...names: Fields): boolean {
    return names.flat().every((name) => !isBlankText(this.#value(name) ?? ''))
  }

  isNotFilled(...names: Fields): boolean {
    return !this.anyFilled(...names)
  }

  anyFilled(...names: Fields): boolean {
    return names.flat().some((name) => this.filled(name))
  }

  /** Gives what the callback returns, or the request if that is nothing. */
  whenHas<T = void>(name: string, then: (value: unknown) => T, otherwise?: () => T): NonNullable<T> | this {
    return (this.has(name) ? then(this.#value(name)) : otherwise?.()) ?? this
  }

  whenFilled<T = void>(
    name: string,
    then: (value: unknown) => T,
    otherwise?: () => T,
  ): NonNullable<T> | this {
    return (this.filled(name) ? then(this.#value(name)) : otherwise?.()) ?? this
  }

  whenMissing<T = void>(name: string, then: () => T, otherwise?: () => T): NonNullable<T> | this {
    return (this.missing(name) ? then() : otherwise?.()) ?? this
  }

  /** Adds to the input, and overwrites what has the same name. A name may be a dot path. */
  merge(input: Input): this {
    const { req } = this.#exchange
    const intoQuery = this.#isQueryOnly()
    if (!intoQuery) req.body = this.post()
    const target = (intoQuery ? req.query : req.body) as Input
    for (const [name, value] of Object.entries(input)) setPath(target, name, value)
    return this
  }

  mergeIfMissing(input: Input): this {
    return this.merge(Object.fromEntries(Object.entries(input).filter(([name]) => this.missing(name))))
  }

  /** Replaces the body's fields, or those of the query string in a GET request. */
  replace(input: Input): this {
    const { req } = this.#exchange
    if (this.#isQueryOnly()) req.query = {}
    else req.body = {}
    return this.merge(input)
  }

  #isQueryOnly(): boolean {
    return !isBranch(this.#exchange.req.body) && (this.isMethod('GET') || this.isMethod('HEAD'))
  }

  #value(name: string): unknown {
    return read(dataOf(this.#exchange), name, null)
  }
}
