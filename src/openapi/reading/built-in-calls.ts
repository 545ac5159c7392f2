import { inspect } from 'node:util'
import { DATE_TIME } from '../schemas/json-schema.js'
import { setField } from './changes.js'
import type { Reader } from './reader.js'
import {
  ANY_NUMBER,
  BOOLEAN,
  data,
  either,
  INTEGER,
  isAlways,
  itemOf,
  listOf,
  NUMBER,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'

const ARITHMETIC = new Set<unknown>([Number, Math.round, Math.floor, Math.ceil, Math.min, Math.max, Math.abs])

/** What the functions give that change none of their arguments. */
const RESULTS = new Map<unknown, () => Value>([
  [String, () => STRING],
  [encodeURIComponent, () => STRING],
  // Many errors' messages call it, and reading it would use up the calls that are left for the action.
  [inspect, () => STRING],
  [Boolean, () => BOOLEAN],
  [Array.isArray, () => BOOLEAN],
  [Date.now, () => INTEGER],
  [Math.random, () => NUMBER],
  [parseInt, () => ANY_NUMBER],
  [parseFloat, () => ANY_NUMBER],
  [Object.keys, () => listOf(STRING)],
  [JSON.stringify, () => either(STRING, UNDEFINED)],
  [structuredClone, () => UNKNOWN],
])

/** Undefined for a function that is not one of the language's. */
export function callBuiltIn(reader: Reader, callable: unknown, args: Value[]): Value | undefined {
  const [first = UNDEFINED, ...rest] = args
  if (callable === Reflect.get(Promise, 'all')) return first.kind === 'list' ? first : reader.giveUp(args)
  if (callable === Reflect.get(Promise, 'resolve')) return first
  if (callable === Array.from) return listOf(rest.length > 0 ? reader.giveUp(args) : itemOf(first))
  if (ARITHMETIC.has(callable))
    return isAlways(either(first, ...rest), 'number', 'integer') ? NUMBER : ANY_NUMBER
  if (Object.values(console).includes(callable)) return UNDEFINED
  return RESULTS.get(callable)?.()
}

const VISITS = /^(?:forEach|each|filter|reject|find|findLast|findIndex|some|every|sortBy|sortByDesc|unique)$/
const SAME_ITEMS =
  /^(?:filter|reject|slice|sortBy|sortByDesc|toSorted|toReversed|take|skip|unique|all|toArray)$/

/** A method of an array or of a `Collection`. */
export function callList(reader: Reader, list: ValueOf<'list'>, name: string, args: Value[]): Value {
  const [first = UNDEFINED] = args
  const visit = () => reader.flow.repeatedly(() => reader.call(first, [list.item, INTEGER, list]))
  if (name === 'map') return listOf(visit())
  if (/^(?:push|unshift)$/.test(name)) {
    setField(reader, list, undefined, either(...args))
    return INTEGER
  }
  if (/^(?:sort|reverse|shift|pop)$/.test(name)) list.items = undefined
  if (VISITS.test(name) && args.length > 0 && !isAlways(first, 'string')) visit()

  if (/^(?:sort|reverse|each)$/.test(name)) return list
  if (SAME_ITEMS.test(name)) return listOf(list.item)
  if (/^(?:find|findLast|at|pop|shift)$/.test(name)) return either(list.item, UNDEFINED)
  if (/^(?:some|every|includes|contains|isEmpty|isNotEmpty)$/.test(name)) return BOOLEAN
  if (/^(?:count|indexOf|findIndex)$/.test(name)) return INTEGER
  if (name === 'forEach') return UNDEFINED
  if (name === 'join') return STRING
  if (name === 'pluck') return listOf(UNKNOWN)
  return /^(?:sum|avg|modelKeys)$/.test(name) ? UNKNOWN : reader.giveUp([list, ...args])
}

export function callPage(reader: Reader, page: ValueOf<'page'>, name: string, args: Value[]): Value {
  if (name === 'withPath' || name === 'appends') return page
  if (name !== 'through') return reader.giveUp([page, ...args])
  const item = reader.flow.repeatedly(() => reader.call(args[0] ?? UNKNOWN, [page.item]))
  // The page itself changes too, but a variable that holds it may be used on a way that does not come by here.
  page.item = either(page.item, item)
  return { ...page, item }
}

/** A method of a value that is known to be a string, a number or a date. */
export function callScalar(owner: Value, name: string): Value | undefined {
  if (!isAlways(owner, 'string', 'number', 'integer', 'null')) return undefined
  if (name === 'toISOString') return data(DATE_TIME)
  if (/^(?:toFixed|toUpperCase|toLowerCase|toString|toLocale\w*String|padStart|padEnd)$/.test(name))
    return STRING
  if (/^(?:trim\w*|slice|substring|replace\w*|repeat|normalize)$/.test(name)) return STRING
  if (/^(?:startsWith|endsWith|includes)$/.test(name)) return BOOLEAN
  if (name === 'getTime') return isAlways(owner, 'string') ? INTEGER : ANY_NUMBER
  return name === 'split' ? listOf(STRING) : undefined
}
