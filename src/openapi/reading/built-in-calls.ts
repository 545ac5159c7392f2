import { inspect } from 'node:util'
import { DATE_TIME } from '../schemas/json-schema.js'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  data,
  either,
  INTEGER,
  itemOf,
  listOf,
  NUMBER,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'
import { setField } from './variables.js'

const RESULTS = new Map<unknown, Value>([
  [String, STRING],
  [encodeURIComponent, STRING],
  // Many errors' messages call it, and reading it would use up the calls that are left for the action.
  [inspect, STRING],
  [Boolean, BOOLEAN],
  [Array.isArray, BOOLEAN],
  [Date.now, INTEGER],
  [Object.keys, listOf(STRING)],
  ...[
    Number,
    parseInt,
    parseFloat,
    Math.round,
    Math.floor,
    Math.ceil,
    Math.min,
    Math.max,
    Math.abs,
    Math.random,
  ].map((callable) => [callable, NUMBER] as const),
])

/** Undefined for a function that is not one of the language's. */
export function callBuiltIn(callable: unknown, [first = UNDEFINED, ...rest]: Value[]): Value | undefined {
  if (callable === Reflect.get(Promise, 'all') || callable === Reflect.get(Promise, 'resolve')) return first
  if (callable === Array.from) return listOf(rest.length > 0 ? UNKNOWN : itemOf(first))
  if (callable === Object.assign) setField(first, undefined, UNKNOWN)
  const result = RESULTS.get(callable)
  return result && { ...result }
}

/** A method of an array or of a `Collection`. */
export function callList(reader: Reader, list: ValueOf<'list'>, name: string, args: Value[]): Value {
  const visit = () => reader.flow.perhaps(() => reader.call(args[0] ?? UNKNOWN, [list.item, INTEGER, list]))
  if (name === 'map') return listOf(visit())
  if (/^(?:push|unshift)$/.test(name)) {
    setField(list, undefined, either(...args))
    return INTEGER
  }
  if (/^(?:splice|fill)$/.test(name)) setField(list, undefined, UNKNOWN)
  if (/^(?:sort|reverse|shift|pop)$/.test(name)) list.items = undefined
  if (args[0]?.kind === 'closure') visit()
  if (
    /^(?:filter|reject|slice|sort|sortBy|sortByDesc|toSorted|reverse|toReversed|take|skip|unique|all|toArray|load)$/.test(
      name,
    )
  )
    return listOf(list.item)
  if (/^(?:find|findLast|at|pop|shift)$/.test(name)) return either(list.item, UNDEFINED)
  if (/^(?:some|every|includes|contains|isEmpty|isNotEmpty)$/.test(name)) return BOOLEAN
  if (/^(?:count|indexOf|findIndex)$/.test(name)) return INTEGER
  return name === 'join' ? STRING : name === 'pluck' ? listOf(UNKNOWN) : UNKNOWN
}

/** A method of a string, a number or a date. Some names say what they give whatever they are called on. */
export function callScalar(owner: Value, name: string): Value | undefined {
  if (name === 'toISOString') return data(DATE_TIME)
  if (/^(?:toFixed|toUpperCase|toLowerCase|toString|toLocale\w*String|padStart|padEnd)$/.test(name))
    return STRING
  if (owner.kind !== 'data' || owner.schema.type !== 'string') return undefined
  if (/^(?:trim\w*|slice|substring|replace\w*|repeat|normalize)$/.test(name)) return STRING
  if (/^(?:startsWith|endsWith|includes)$/.test(name)) return BOOLEAN
  return name === 'split' ? listOf(STRING) : name === 'getTime' ? INTEGER : undefined
}
