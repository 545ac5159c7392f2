import { EspalierError } from '../../support/espalier-error.js'
import { Expression } from '../dialects/expression.js'

const OPERATORS = ['=', '!=', '<>', '<', '<=', '>', '>=', 'like', 'not like', 'ilike', 'not ilike'] as const

export type Operator = (typeof OPERATORS)[number]
export type Direction = 'asc' | 'desc'

/** Says what kind of thing a value is without giving away the value, which may be a secret. */
export function kindOf(value: unknown): string {
  if (value === undefined || value === null || Number.isNaN(value)) return String(value)
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid date' : 'a date'
  if (Array.isArray(value)) return 'a list'
  return typeof value === 'object' ? 'an object' : `this ${typeof value}`
}

/** These arguments often come straight from a request, which makes a bad one the client's mistake. */
export function invalidQuery(problem: string): EspalierError {
  return new EspalierError('E_INVALID_QUERY', problem, { status: 400 })
}

const shown = (value: unknown) => (typeof value === 'string' ? `'${value.slice(0, 40)}'` : kindOf(value))

export function checkOperator(operator: unknown): Operator {
  const known = typeof operator === 'string' ? (operator.toLowerCase() as Operator) : undefined
  if (known && OPERATORS.includes(known)) return known === '!=' ? '<>' : known
  throw invalidQuery(
    `The operator cannot be ${shown(operator)}. Use one of ${OPERATORS.join(', ')}, or whereRaw().`,
  )
}

export function checkDirection(direction: unknown): Direction {
  const known = typeof direction === 'string' ? direction.toLowerCase() : undefined
  if (known === 'asc' || known === 'desc') return known
  throw invalidQuery(`The sort direction cannot be ${shown(direction)}. Use 'asc' or 'desc'.`)
}

/** Takes digits too, as a query string gives them. */
export function checkCount(name: string, count: unknown, least = 0): number {
  const number = typeof count === 'string' && /^\d+$/.test(count) ? Number(count) : (count as number)
  if (Number.isSafeInteger(number) && number >= least) return number
  throw invalidQuery(`${name} must be a whole number, ${least} or more.`)
}

export function checkName<T>(name: T): T & (string | Expression) {
  if (name instanceof Expression || (typeof name === 'string' && name !== '' && !name.includes('\0')))
    return name
  throw invalidQuery(`A column or table cannot be named by ${shown(name)}. Pass its name, or DB.expr().`)
}

export function checkList(column: unknown, values: unknown): unknown[] {
  if (Array.isArray(values) || values instanceof Set) return [...(values as unknown[])]
  throw invalidQuery(`The values for '${String(column)}' must be a list, not ${kindOf(values)}.`)
}

/** Splits `users as u`. */
export function splitAlias(name: string): [name: string, alias: string | undefined] {
  const match = name.includes(' ') ? /^(.*\S)\s+as\s+(\S.*)$/i.exec(name) : null
  return match ? [match[1]!, match[2]] : [name, undefined]
}
