import type { Bounds } from './field.js'

const NUMBER = String.raw`-?\d+(?:\.\d+)?`
const COMPARISON = new RegExp(String.raw`^(\w+) ?(>=|<=|>|<) ?(${NUMBER})$`)
const BETWEEN = new RegExp(String.raw`(\w+) between (${NUMBER}) and (${NUMBER})`, 'gi')
const CAST = /::(?:double precision|character varying|\w+)(?:\[\])?/g
/** These stand for a column's type, which its field follows already. */
const OF_A_TYPE = /^(json_valid ?\w+|\w+ (in|= any) [^<>=]*)$/i

export interface Limit {
  column: string
  sign: string
  value: number
}

function withoutBrackets(check: string): string {
  return check.replace(CAST, '').replace(/["`']/g, '').replace(/[()]/g, ' ').replace(/\s+/g, ' ').trim()
}

/** The limits that a check sets, if all that it does is to compare columns with numbers. */
export function limitsOf(check: string): Limit[] | undefined {
  const outline = withoutBrackets(check)
  if (OF_A_TYPE.test(outline)) return []
  const parts = outline.replace(BETWEEN, '$1 >= $2 and $1 <= $3').split(/ and /i)
  const matches = parts.map((part) => COMPARISON.exec(part))
  if (matches.includes(null)) return undefined
  return matches.map((match) => ({ column: match![1]!, sign: match![2]!, value: Number(match![3]) }))
}

/** @param step The least difference between two of the column's values. */
export function boundsOf(column: string, limits: Limit[], step: number): Bounds | undefined {
  const bounds: Bounds = {}
  for (const { sign, value } of limits.filter((limit) => limit.column === column)) {
    const margin = sign.endsWith('=') ? 0 : step
    if (sign.startsWith('>')) bounds.min = Math.max(bounds.min ?? -Infinity, value + margin)
    else bounds.max = Math.min(bounds.max ?? Infinity, value - margin)
  }
  return Object.keys(bounds).length > 0 ? bounds : undefined
}
