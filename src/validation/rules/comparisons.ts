import { isDeepStrictEqual } from 'node:util'
import { childOf } from '../../support/dot-path.js'
import type { Field, RuleDefinitions } from '../field.js'
import { LooseTally } from '../loose-tally.js'
import { isCollection, looselyEquals, textOf } from '../values.js'
import { matchPattern } from '../wildcards.js'

function isSame(value: unknown, other: unknown): boolean {
  return value === other || (typeof value === 'object' && isDeepStrictEqual(value, other))
}

/** How many values there are in it, at every depth. */
function weightOf(value: unknown): number {
  return isCollection(value) ? Object.values(value).reduce<number>((sum, each) => sum + weightOf(each), 1) : 1
}

/** Comparing a small object with a large one would take as long as reading the large one. */
function isSameAsOther(value: unknown, path: string, field: Field, missing?: null): boolean {
  const mayBeCostly = field.wildcards.length > 0 && isCollection(value)
  if (mayBeCostly && weightOf(value) !== field.judgeOther(path, 'weight', weightOf)) return false
  const other = field.other(path)
  return isSame(value, other === undefined ? missing : other)
}

function isAmong(value: unknown, choices: readonly string[], field: Field): boolean {
  if (isCollection(value) && (field.rule('array') ?? field.rule('list'))) {
    return Object.values(value).every((item) => isExactlyAmong(item, choices))
  }
  const text = textOf(value)
  return text !== undefined && choices.some((choice) => looselyEquals(text, choice))
}

function isExactlyAmong(value: unknown, choices: readonly string[]): boolean {
  const text = textOf(value)
  return text !== undefined && choices.includes(text)
}

function* scalarsAt(pattern: string, field: Field): Generator {
  for (const { value } of matchPattern(field.run.data, pattern)) {
    if (value !== undefined && !isCollection(value)) yield value
  }
}

function looseTally(pattern: string, field: Field): LooseTally {
  return field.remember(`loose:${pattern}`, () => new LooseTally(scalarsAt(pattern, field)))
}

function isDistinct(value: unknown, options: readonly string[], field: Field): boolean {
  if (isCollection(value)) return true
  const ignoresCase = options.includes('ignore_case')
  if (!ignoresCase && !options.includes('strict')) return looseTally(field.pattern, field).count(value) <= 1

  const identityOf = (item: unknown) => (ignoresCase ? (textOf(item)?.toLowerCase() ?? item) : item)
  const repeated = field.remember(`repeated:${ignoresCase}:${field.pattern}`, () => {
    const seen = new Set<unknown>()
    const identities = Array.from(scalarsAt(field.pattern, field), identityOf)
    return new Set(identities.filter((identity) => seen.has(identity) || !seen.add(identity)))
  })
  return !repeated.has(identityOf(value))
}

function isConfirmed(value: unknown, [path]: readonly string[], field: Field): boolean {
  if (path) return isSameAsOther(value, path, field, null)
  const twin = field.keys.with(-1, `${field.keys.at(-1)}_confirmation`)
  return isSame(value, twin.reduce<unknown>(childOf, field.run.data) ?? null)
}

export const comparisonRules: RuleDefinitions = {
  same: { takes: ['other'], check: (value, [path], field) => isSameAsOther(value, path!, field, null) },
  different: {
    takes: ['other'],
    comparesFields: true,
    check: (value, paths, field) => !paths.some((path) => isSameAsOther(value, path, field)),
    describe: (paths, _, label) => ({ other: paths.map(label).join(', ') }),
  },
  confirmed: { check: isConfirmed },

  in: { takes: ['values'], check: isAmong },
  not_in: { takes: ['values'], check: (value, choices, field) => !isAmong(value, choices, field) },
  enum: {
    takes: ['values'],
    check: (value, choices) => typeof value !== 'boolean' && value !== null && isExactlyAmong(value, choices),
  },
  in_array: {
    takes: ['other'],
    check: (value, [pattern], field) => looseTally(pattern!, field).count(value) > 0,
  },
  distinct: { check: isDistinct },
}
