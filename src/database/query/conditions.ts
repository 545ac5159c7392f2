import { EspalierError } from '../../support/espalier-error.js'
import type { ColumnType } from '../dialects/column-type.js'
import { Expression } from '../dialects/expression.js'
import type { JsonReading } from '../dialects/grammar.js'
import { fit, isFinerThan, isScalar, numberText, type Scalar } from '../dialects/scalar.js'
import { checkName, invalidQuery, kindOf, type Operator } from './arguments.js'
import { invalidValue } from './column-value.js'
import type { Compiler, Fragment, ResolvedColumn } from './compiler.js'
import { and, type Condition } from './query-state.js'

export type ColumnName = string | Expression
/** A column, or something that is compared like one. */
export type Subject = ColumnName | ((compiler: Compiler) => ResolvedColumn)

const JSON_TYPES: Record<string, ColumnType> = { text: { kind: 'text' }, number: { kind: 'decimal' } }

const isMoment = (type: ColumnType | undefined) => type?.kind === 'date' || type?.kind === 'datetime'

function resolve(compiler: Compiler, subject: Subject): ResolvedColumn {
  return typeof subject === 'function' ? subject(compiler) : compiler.resolve(subject)
}

export function checkValue(subject: Subject, value: unknown): Scalar {
  if (isScalar(value)) return value
  const name = typeof subject === 'function' ? 'A condition' : `The condition on '${String(subject)}'`
  if (value === undefined) {
    throw new EspalierError(
      'E_UNDEFINED_VALUE',
      `${name} has undefined for its value. Pass null to match nulls, or use when().`,
    )
  }
  const problem = `${name} takes a single value, not ${kindOf(value)}. For a list, use whereIn().`
  throw new EspalierError('E_INVALID_VALUE', problem, { status: 400 })
}

export function joinConditions(compiler: Compiler, conditions: Condition[]): string {
  let joined = ''
  for (const { or, sql } of conditions) {
    const text = sql(compiler)
    if (text) joined += joined ? ` ${or ? 'or' : 'and'} ${text}` : text
  }
  return joined
}

/** What a callback that adds no condition stands for. */
const NO_CONDITION: Fragment = () => ''
/** What `where({})` stands for. It leaves out no row, which is right for a read and seldom meant for a write. */
export const EMPTY_FILTER: Fragment = () => ''

export function group(conditions: Condition[]): Fragment {
  if (conditions.every(({ sql }) => sql === NO_CONDITION || sql === EMPTY_FILTER))
    return conditions.some(({ sql }) => sql === EMPTY_FILTER) ? EMPTY_FILTER : NO_CONDITION
  return (compiler) => {
    const text = joinConditions(compiler, conditions)
    return text && `(${text})`
  }
}

/** The conditions as one that no later `and` can come apart from. */
export function bracketed(conditions: Condition[]): Condition[] {
  return conditions.some(({ or }) => or) ? [and(group(conditions))] : conditions
}

export function not(condition: Fragment): Fragment {
  if (condition === NO_CONDITION || condition === EMPTY_FILTER) return condition
  return (compiler) => {
    const { negated } = compiler
    compiler.negated = true
    const text = condition(compiler)
    compiler.negated = negated
    return text && `not (${text})`
  }
}

export function rawCondition(sql: string, bindings: readonly unknown[] = []): Fragment {
  return (compiler) => `(${compiler.raw(new Expression(sql, bindings))})`
}

/** Inside JSON, a value is compared with values of its own type. */
function readAs(compiler: Compiler, column: ResolvedColumn, sample: unknown): ResolvedColumn {
  if (!column.path && column.type?.kind !== 'json') return column
  const isNumber = typeof sample === 'number' || typeof sample === 'bigint'
  const reading: JsonReading = isNumber ? 'number' : typeof sample === 'boolean' ? 'boolean' : 'text'
  const sql = () => compiler.grammar.json(column.sql(), column.path ?? [], reading)
  return { name: column.name, sql, type: JSON_TYPES[reading], path: [] }
}

function stored({ name, source, path, type }: ResolvedColumn, value: Scalar): Scalar {
  if (path)
    return value instanceof Date ? value.toISOString() : typeof value === 'boolean' ? String(value) : value
  return (source?.store?.(name, value, type) as Scalar | undefined) ?? value
}

/** Equality with a value that the column cannot hold: false, or for a null, null. */
function never(compiler: Compiler, column: ResolvedColumn): string {
  compiler.doubt(column.source?.table)
  return compiler.negated ? `${column.sql()} <> ${column.sql()}` : `${column.sql()} = ${compiler.bind(null)}`
}

/** A date column is compared with the value's day, so make sure that it has not become one with a time. */
function fitTo(compiler: Compiler, { type, source }: ResolvedColumn, value: Scalar): Scalar | undefined {
  if (type?.kind === 'date' && isFinerThan(value, type)) compiler.doubt(source?.table)
  return fit(value, type)
}

function compare(compiler: Compiler, target: ResolvedColumn, operator: string, given: Scalar): string {
  const { grammar, bind } = compiler
  const column = readAs(compiler, target, given)
  const value = stored(column, given)
  const kind = column.type?.kind
  const fitted = fitTo(compiler, column, value)

  if (fitted !== undefined) {
    if (isMoment(column.type))
      return grammar.compareMoment(column.sql, operator, fitted as string, bind, column.type!)
    if (!kind && grammar.numberOrText && typeof fitted === 'string' && numberText(fitted) !== undefined)
      return `${column.sql()} ${operator} ${grammar.numberOrText(column.sql(), fitted, bind)}`
    const isTextEquality = column.type?.asText && (operator === '=' || operator === '<>')
    const isExact =
      (kind === 'decimal' && !isTextEquality) ||
      (kind === 'integer' && !column.source?.table && typeof fitted === 'string') ||
      (!kind && typeof fitted === 'number' && !Number.isInteger(fitted))
    return `${column.sql()} ${operator} ${isExact ? grammar.number(bind(fitted)) : bind(fitted)}`
  }
  if (operator === '=') return never(compiler, column)
  compiler.doubt(column.source?.table)
  if (operator === '<>') return `${column.sql()} = ${column.sql()}`
  const bound = kind === 'integer' ? numberText(value) : undefined
  if (bound === undefined) throw invalidValue(column.name, value, column.type)
  return `${column.sql()} ${operator} ${grammar.number(bind(bound))}`
}

export function isNull(subject: Subject, wanted = true): Fragment {
  return (compiler) => {
    const column = resolve(compiler, subject)
    return `${(column.path ? readAs(compiler, column, '') : column).sql()} is ${wanted ? '' : 'not '}null`
  }
}

export function like(subject: Subject, pattern: unknown, caseSensitive = false): Fragment {
  const text = fit(checkValue(subject, pattern), { kind: 'text' }) as string | undefined
  // A last backslash escapes nothing, and each engine has its own idea of that.
  const closed = text?.replace(/\\[\s\S]?/g, (escape) => escape.padEnd(2, '\\'))
  return (compiler) => {
    const column = readAs(compiler, resolve(compiler, subject), '')
    if (closed === undefined) return never(compiler, column)
    return compiler.grammar.like(column.sql(), closed, compiler.bind, caseSensitive, column.type)
  }
}

export function compareTo(subject: Subject, operator: Operator, other: Fragment): Fragment {
  if (operator.endsWith('ilike'))
    throw invalidQuery(`'${operator}' takes a pattern. For two columns, use 'like'.`)
  return (compiler) => {
    const column = resolve(compiler, subject)
    return `${(column.path ? readAs(compiler, column, '') : column).sql()} ${operator} ${other(compiler)}`
  }
}

export function sameColumns(left: ColumnName, right: ColumnName, operator: Operator = '='): Fragment {
  checkName(right)
  return compareTo(checkName(left), operator, (compiler) => compiler.operand(right))
}

export function comparison(subject: Subject, operator: Operator, value: unknown): Fragment {
  if (value instanceof Expression)
    return compareTo(subject, operator, (compiler) => `(${compiler.raw(value)})`)
  if (value === null) {
    if (operator === '=' || operator === '<>') return isNull(subject, operator === '=')
    throw invalidQuery(`Nothing is '${operator}' null. Use whereNull() or whereNotNull().`)
  }
  if (operator.endsWith('like'))
    return operator.startsWith('not') ? not(like(subject, value)) : like(subject, value)
  const checked = checkValue(subject, value)
  return (compiler) => compare(compiler, resolve(compiler, subject), operator, checked)
}

export function between(subject: Subject, bounds: unknown): Fragment {
  if (!Array.isArray(bounds) || bounds.length !== 2)
    throw invalidQuery('A range is a list of two values: [from, to].')
  return group([and(comparison(subject, '>=', bounds[0])), and(comparison(subject, '<=', bounds[1]))])
}

/** A null in the list matches nulls, as it does in `where`. */
export function among(subject: Subject, list: unknown[]): Fragment {
  const values = list.filter((value) => value !== null).map((value) => checkValue(subject, value))
  const listed: Fragment = (compiler) => {
    if (values.length === 0) return compiler.noRows()
    const column = readAs(compiler, resolve(compiler, subject), values[0])
    const fitted = values
      .map((value) => fitTo(compiler, column, stored(column, value)))
      .filter((value) => value !== undefined)
    if (fitted.length === 0) return never(compiler, column)
    if (fitted.length < values.length) compiler.doubt(column.source?.table)

    const { grammar, bind } = compiler
    const [operand, keys] = isMoment(column.type)
      ? grammar.momentKey(column.sql, fitted as string[], column.type!)
      : [column.sql(), fitted]
    return grammar.among(operand, keys, bind, column.type)
  }
  return values.length === list.length ? listed : group([and(listed), { or: true, sql: isNull(subject) }])
}
