import type { AnyNode, LogicalExpression } from 'acorn'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  constant,
  either,
  isNullish,
  NUMBER,
  optionsOf,
  type Scope,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
  without,
} from './values.js'
import { bind, narrow } from './variables.js'

const COMPARISON = /^(?:[=!]==?|[<>]=?|in|instanceof)$/

function isAlways(value: Value, ...types: string[]): boolean {
  return optionsOf(value).every((option) =>
    types.includes(
      option.kind === 'data'
        ? String(option.schema.type)
        : option.kind === 'constant'
          ? typeof option.value
          : '',
    ),
  )
}

function mayBeFalsy(value: Value): boolean {
  return value.kind === 'constant' ? !value.value : value.kind === 'unknown' || value.kind === 'data'
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (COMPARISON.test(operator)) return BOOLEAN
  if (operator !== '+') return NUMBER
  if (isAlways(left, 'string') || isAlways(right, 'string')) return STRING
  return isAlways(either(left, right), 'number', 'integer') ? NUMBER : UNKNOWN
}

export function logical(reader: Reader, scope: Scope, { operator, left, right }: LogicalExpression): Value {
  const first = reader.evaluate(left, scope)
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
  if (operator === '++' || operator === '--') bind(reader, scope, argument, NUMBER, false)
  if (operator === '!' || operator === 'delete') return BOOLEAN
  if (operator === '-' && operand.kind === 'constant' && typeof operand.value === 'number')
    return constant(-operand.value)
  return operator === 'void' ? UNDEFINED : operator === 'typeof' ? STRING : NUMBER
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
