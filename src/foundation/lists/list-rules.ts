import 'reflect-metadata'
import { Rules } from '../../validation/classes/rules-decorator.js'
import type { RuleFunction, RuleSet } from '../../validation/rule-set.js'
import type { AnyListOptions } from './list-options.js'

/** Declares one field of a request class. */
type Field = (prototype: object, name: string) => void

function allowing(allowed: string[], namesIn: (value: never) => string[]): RuleFunction {
  const message = allowed.length > 0 ? `takes only ${allowed.join(', ')}` : 'is not offered here'
  return (_, value, fail) => {
    if (!namesIn(value as never).every((name) => allowed.includes(name)))
      fail(`The :attribute field ${message}.`)
  }
}

/** The function words the refusal. The pattern says the same to the API description. */
function commaSeparated(allowed: string[], sign: '-?' | ''): RuleSet {
  const name = `${sign}(${allowed.join('|').replace(/[.$]/g, '\\$&')})`
  const namesIn = (text: string) => text.split(',').map((each) => each.replace(new RegExp(`^${sign}`), ''))
  return ['bail', 'nullable', 'string', allowing(allowed, namesIn), `regex:/^${name}(,${name})*$/`]
}

const text: Field = (prototype, name) => Rules('nullable|string')(prototype, name)

const texts: Field = (prototype, name) => {
  Reflect.defineMetadata('design:type', Array, prototype, name)
  Rules('nullable|max:100')(prototype, name)
  Rules('nullable|string', { each: true })(prototype, name)
}

function each(names: string[], field: Field): [string, Field][] {
  return names.map((name) => [name, field])
}

/** An object that has only these fields. */
function group(fields: [string, Field][]): Field {
  class Filter {}
  for (const [name, declare] of fields) declare(Filter.prototype, name)
  const names = fields.map(([name]) => name)
  return (prototype, name) => {
    Rules(['bail', 'nullable', 'array', allowing(names, Object.keys)])(prototype, name)
    if (fields.length > 0) Reflect.defineMetadata('design:type', Filter, prototype, name)
  }
}

/** Gives a list's class its fields. Those that its options do not offer stay free for a subclass to declare. */
export function declareListFields(prototype: object, options: AnyListOptions): void {
  const { filters = [], relationFilters = {}, sorts = [], includes = [], maxPerPage = 100 } = options
  const relations = Object.entries(relationFilters).map(([name, columns = []]): [string, Field] => [
    name,
    group(each(columns, text)),
  ])
  group([...each(filters, text), ...relations])(prototype, 'filter')
  if (options.choices) group(each(options.choices, texts))(prototype, 'in')
  if (options.ranges) for (const end of ['from', 'to']) group(each(options.ranges, text))(prototype, end)
  if (options.search) Rules('nullable|string|max:200')(prototype, 'search')
  Rules(commaSeparated(sorts, '-?'))(prototype, 'sort')
  Rules(commaSeparated(includes, ''))(prototype, 'include')
  Rules('nullable|integer|min:1')(prototype, 'page')
  Rules(`nullable|integer|between:1,${maxPerPage}`)(prototype, 'per_page')
}
