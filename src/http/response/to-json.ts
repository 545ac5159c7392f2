import { EspalierError } from '../../support/espalier-error.js'
import { describeError } from '../errors/describe-error.js'

type Fields = Record<string, unknown>

/** Where a value stands in its parent. */
type Key = string | number

/** Deeper than real data goes, and well short of the stack's end. */
const MAX_DEPTH = 1000

function unsendable(what: string, key: Key, fix: string): EspalierError {
  const place =
    key === '' ? 'is' : `has, as ${typeof key === 'number' ? `item ${key} of a list` : `'${key}'`},`
  return new EspalierError(
    'E_UNSENDABLE_RESULT',
    `The result ${place} ${what}, which JSON cannot hold. ${fix}`,
  )
}

function needsLook(value: unknown): value is object | bigint {
  return typeof value === 'object' ? value !== null : typeof value === 'bigint'
}

/** Told by its shape, so that an application with no database need not load the query builder. */
function isQuery(value: object): boolean {
  return 'toSql' in value && 'connection' in value && 'state' in value
}

/** The quick test that nearly every result passes: only lists, plain objects, dates and what JSON has itself. */
function isPlain(value: object, depth: number): boolean {
  if (depth > MAX_DEPTH) return false
  const type = value.constructor
  if (type === Array) {
    const items = value as unknown[]
    for (let index = 0; index < items.length; index++) {
      const item = items[index]
      if (typeof item === 'object' ? item !== null && !isPlain(item, depth + 1) : typeof item === 'bigint')
        return false
    }
    return true
  }
  if (type !== Object) return type === Date

  let isEmpty = true
  for (const key in value) {
    const field = (value as Fields)[key]
    isEmpty = false
    if (typeof field === 'bigint' || typeof field === 'function') return false
    if (typeof field === 'object' && field !== null && !isPlain(field, depth + 1)) return false
  }
  // An iterator has no constructor of its own.
  return !isEmpty || Object.getPrototypeOf(value) === Object.prototype
}

function fieldsOfMap(map: Map<unknown, unknown>, key: Key): Fields {
  const entries = Array.from(map, ([name, value]) => {
    if (typeof name === 'string' || typeof name === 'number' || typeof name === 'bigint')
      return [String(name), value]
    throw unsendable('a Map with a key that is neither text nor a number', key, 'Send [...map].')
  })
  const fields = Object.fromEntries(entries) as Fields
  if (Object.keys(fields).length === map.size) return fields
  throw unsendable('a Map with two keys that read the same as text', key, 'Send [...map].')
}

/** Replaces what `JSON.stringify` would lose or refuse. It copies only the objects in which something changes. */
class Preparation {
  readonly #allowsErrors: boolean

  constructor(allowsErrors: boolean) {
    this.#allowsErrors = allowsErrors
  }

  value(value: object | bigint, key: Key, depth: number): unknown {
    if (depth > MAX_DEPTH) throw unsendable('an object that contains itself', key, 'Leave out the way back.')
    const { toJSON } = value as { toJSON?: unknown }
    if (typeof toJSON !== 'function') return this.#content(value, key, depth)
    if (value instanceof Date) return value

    const given: unknown = toJSON.call(value, String(key))
    if (!needsLook(given)) return given
    if (typeof given === 'object' && isPlain(given, depth)) return given
    const content = this.#content(given, key, depth)
    // JSON asks for toJSON() once, and so must not find another on what the first has given.
    if (typeof (content as Fields).toJSON !== 'function') return content
    return Array.isArray(content) ? [...content] : { ...(content as Fields), toJSON: undefined }
  }

  #content(value: object | bigint, key: Key, depth: number): unknown {
    if (typeof value === 'bigint') return String(value)
    if (Array.isArray(value)) return this.#list(value, depth + 1)
    if (Object.getPrototypeOf(value) === Object.prototype) return this.#fields(value as Fields, depth + 1)

    if (value instanceof Set) return this.#list([...value], depth + 1)
    if (value instanceof Map) return this.#fields(fieldsOfMap(value, key), depth + 1)
    if (value instanceof Error) return this.#fields(this.#describe(value, key), depth + 1)
    if (typeof (value as Fields).then === 'function')
      throw unsendable('a promise or a query', key, 'Await it; for a list of them, await Promise.all().')
    if (isQuery(value))
      throw unsendable('a query that has not run', key, 'End it with get() or first(), and await that.')

    // A built-in object, such as a RegExp or an iterator, keeps its content out of JSON's sight.
    const kind = Object.prototype.toString.call(value).slice('[object '.length, -1)
    if (!/^(?:Object|String|Number|Boolean)$/.test(kind) && Object.keys(value).length === 0)
      throw unsendable(`a ${kind}`, key, 'Send text, a list or a plain object.')
    return this.#fields(value as Fields, depth + 1)
  }

  #list(items: unknown[], depth: number): unknown[] {
    let prepared = items
    for (let index = 0; index < items.length; index++) {
      const item = items[index]
      if (!needsLook(item)) continue
      const replacement = this.value(item, index, depth)
      if (replacement === item) continue
      if (prepared === items) prepared = [...items]
      prepared[index] = replacement
    }
    return prepared
  }

  #fields(fields: Fields, depth: number): Fields {
    let prepared = fields
    for (const key in fields) {
      const field = fields[key]
      if (!needsLook(field) || !Object.prototype.hasOwnProperty.call(fields, key)) continue
      const replacement = this.value(field, key, depth)
      if (replacement === field) continue
      if (prepared === fields) prepared = { ...fields }
      prepared[key] = replacement
    }
    return prepared
  }

  #describe(error: Error, key: Key): Fields {
    if (this.#allowsErrors) {
      const { message, code } = describeError(error)
      return { code, ...(error as object), message }
    }
    if (key === '') throw error
    const refusal = unsendable('an Error', key, 'Throw it, or send its message.')
    throw Object.assign(refusal, { cause: error })
  }
}

const OF_SUCCESS = new Preparation(false)
const OF_FAILURE = new Preparation(true)

/**
 * JSON that loses nothing quietly: a Map is an object, a Set a list and a bigint its digits as text. A promise is
 * refused. So is an Error, unless the status already says that the request failed.
 */
export function toJson(value: unknown, status: number = 200): string {
  if (!needsLook(value) || (typeof value === 'object' && isPlain(value, 0))) return JSON.stringify(value)
  return JSON.stringify((status < 400 ? OF_SUCCESS : OF_FAILURE).value(value, '', 0))
}
