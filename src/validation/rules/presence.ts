import type { Field, RuleDefinition, RuleDefinitions } from '../field.js'
import { isRepeat } from '../repeats.js'
import { isFilled, isTruthy, looselyEquals, textOf } from '../values.js'

interface Condition {
  takes: string[]
  holds(parameters: readonly string[], field: Field): boolean
}

const ACCEPTED = new Set<unknown>(['yes', 'on', '1', 1, true, 'true'])
const DECLINED = new Set<unknown>(['no', 'off', '0', 0, false, 'false'])

const isAccepted = (value: unknown) => ACCEPTED.has(value)
const isDeclined = (value: unknown) => DECLINED.has(value)
const isPresent = (value: unknown) => value !== undefined
const isMissing = (value: unknown) => value === undefined
const isEmpty = (value: unknown) => !isFilled(value)

/** The one value that a condition compares. A checkbox overrides the hidden field that was sent before it. */
function lastSent(value: unknown): unknown {
  return isRepeat(value) ? value.at(-1) : value
}

function otherIsOneOf([path, ...choices]: readonly string[], field: Field): boolean {
  const other = lastSent(field.other(path!))
  if (other == null) return choices.some((choice) => choice.toLowerCase() === 'null')
  if (typeof other === 'boolean') return choices.includes(String(other))
  return choices.some((choice) => {
    const asBoolean = (choice === 'true' || choice === 'false') && isBooleanField(path!, field)
    if (asBoolean) return String(field.judgeOther(path!, 'truthy', isTruthy)) === choice
    return field.judgeOther(path!, `equals ${choice}`, (value) => looselyEquals(lastSent(value), choice))
  })
}

function isBooleanField(path: string, field: Field): boolean {
  return field.run.source.rulesAt(field.locate(path)).some(({ name }) => name === 'boolean')
}

function others(quantity: 'some' | 'every', test: (value: unknown) => boolean): Condition {
  return {
    takes: ['fields'],
    holds: (paths, field) => paths[quantity]((path) => field.judgeOther(path, test.name, test)),
  }
}

function other(test: (value: unknown) => boolean): Condition {
  return { takes: ['other'], holds: ([path], field) => test(lastSent(field.other(path!))) }
}

const IF: Condition = { takes: ['other', 'values'], holds: otherIsOneOf }
const UNLESS: Condition = { takes: IF.takes, holds: (parameters, field) => !otherIsOneOf(parameters, field) }
const IF_SENT: Condition = {
  takes: IF.takes,
  holds: (parameters, field) => isPresent(field.other(parameters[0]!)) && otherIsOneOf(parameters, field),
}

function when(condition: Condition, test: (value: unknown) => boolean): RuleDefinition {
  return {
    takes: condition.takes,
    check: (value, parameters, field) => !condition.holds(parameters, field) || test(value),
    describe: ([path], field) => {
      const value = lastSent(field.other(path!))
      return { value: typeof value === 'boolean' ? String(value) : textOf(value) || 'empty' }
    },
  }
}

function demand(condition: Condition, test: (value: unknown) => boolean): RuleDefinition {
  return { ...when(condition, test), implicit: true }
}

function excludeWhen(condition: Condition): RuleDefinition {
  return { ...when(condition, () => false), excludes: true }
}

const marker: RuleDefinition = { check: () => true }

export const presenceRules: RuleDefinitions = {
  bail: marker,
  nullable: marker,
  sometimes: marker,

  required: { implicit: true, check: isFilled },
  required_if: demand(IF_SENT, isFilled),
  required_unless: demand(UNLESS, isFilled),
  required_if_accepted: demand(other(isAccepted), isFilled),
  required_if_declined: demand(other(isDeclined), isFilled),
  required_with: demand(others('some', isFilled), isFilled),
  required_with_all: demand(others('every', isFilled), isFilled),
  required_without: demand(others('some', isEmpty), isFilled),
  required_without_all: demand(others('every', isEmpty), isFilled),
  filled: { implicit: true, check: (value) => isMissing(value) || isFilled(value) },

  present: { implicit: true, check: isPresent },
  present_if: demand(IF, isPresent),
  present_unless: demand(UNLESS, isPresent),
  present_with: demand(others('some', isPresent), isPresent),
  present_with_all: demand(others('every', isPresent), isPresent),

  missing: { implicit: true, check: isMissing },
  missing_if: demand(IF, isMissing),
  missing_unless: demand(UNLESS, isMissing),
  missing_with: demand(others('some', isPresent), isMissing),
  missing_with_all: demand(others('every', isPresent), isMissing),

  accepted: { implicit: true, check: isAccepted },
  accepted_if: demand(IF, isAccepted),
  declined: { implicit: true, check: isDeclined },
  declined_if: demand(IF, isDeclined),

  prohibited: { check: () => false },
  prohibited_if: when(IF, isEmpty),
  prohibited_unless: when(UNLESS, isEmpty),
  prohibits: when(others('some', isPresent), () => false),

  exclude: { excludes: true, check: () => false },
  exclude_if: excludeWhen(IF),
  exclude_unless: excludeWhen(UNLESS),
  exclude_with: excludeWhen(other(isPresent)),
  exclude_without: excludeWhen(others('some', isEmpty)),
}
