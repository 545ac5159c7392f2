import type { AnyNode, LogicalExpression } from 'acorn'
import type { Reader } from './reader.js'
import {
  ANY_NUMBER,
  BOOLEAN,
  constant,
  either,
  isAlways,
  isNullish,
  NUMBER,
  type Scope,
  STRING,
  truthOf,
  UNDEFINED,
  UNKNOWN,
  type Value,
  without,
} from './values.js'
import { bind, narrow } from './variables.js'

const COMPARISON = /^(?:[=!]==?|[<>]=?|in|instanceof)$/

const NUMERIC = ['number', 'integer']

function mayBeFalsy(value: Value): boolean {
  return truthOf(value) !== true
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (COMPARISON.test(operator)) return BOOLEAN
  const both = either(left, right)
  if (['+', '-', '*'].includes(operator) && isAlways(both, ...NUMERIC)) return NUMBER
  if (operator === '+') {
    if (isAlways(left, 'string') || isAlways(right, 'string')) return STRING
    return isAlways(both, ...NUMERIC, 'null') ? ANY_NUMBER : UNKNOWN
  }
  // Two bigints give a bigint, which JSON writes as text.
  return [left, right].some((side) => isAlways(side, ...NUMERIC, 'null')) ? ANY_NUMBER : UNKNOWN
}

export function logical(reader: Reader, scope: Scope, { operator, left, right }: LogicalExpression): Value {
  const first = reader.evaluate(left, scope)
  const truth = operator === '??' ? undefined : truthOf(first)
  if (truth !== undefined) return truth === (operator === '&&') ? reader.evaluate(right, scope) : first
  return reader.flow.branch(
    () => {
      if (operator !== '&&') narrow(reader, scope, left, true)
      return without(first, operator === '&&' ? (option) => !mayBeFalsy(option) : isNullish)
    },
    () => {
      if (operator !== '??') narrow(reader, scope, left, operator === '&&')
      return reader.evaluate(right, scope)
    },
  )
}

export function unary(reader: Reader, scope: Scope, operator: string, argument: AnyNode): Value {
  const operand = reader.evaluate(argument, scope)
  if (operator === 'delete') bind(reader, scope, argument, UNDEFINED, false)
  if (operator === 'void') return UNDEFINED
  if (operator === 'typeof') return STRING
  const truth = truthOf(operand)
  if (operator === '!' && truth !== undefined) return constant(!truth)
  if (operator === '!' || operator === 'delete') return BOOLEAN
  if (operator === '-' && operand.kind === 'constant' && typeof operand.value === 'number')
    return { ...operand, value: -operand.value }

  const result = binary('-', operand, operator === '+' ? NUMBER : operand)
  if (operator === '++' || operator === '--') bind(reader, scope, argument, result, false)
  return result
}

export function assignment(
  reader: Reader,
  scope: Scope,
  node: Extract<AnyNode, { type: 'AssignmentExpression' }>,
): Value {
  const operator = node.operator.slice(0, -1)
  const old = operator ? reader.evaluate(node.left, scope) : UNKNOWN
  let value = reader.evaluate(node.right, scope)
  if (operator === '??' || operator === '||') value = either(without(old, isNullish), value)
  else if (operator) value = operator === '&&' ? either(old, value) : binary(operator, old, value)
  bind(reader, scope, node.left, value, false)
  return value
}
