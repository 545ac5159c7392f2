import { messageOf } from '../../support/espalier-error.js'
import { type Limits, malformedBody, pastLimit } from './limits.js'

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

/** Removes the keys that spell a prototype, checks the depth, and tells whether a number was too large to be exact. */
function inspect(value: unknown, depth: number, limits: Limits): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER
  if (typeof value !== 'object' || value === null) return false
  if (depth > limits.depth) throw pastLimit(limits, 'depth')

  let rounded = false
  if (Array.isArray(value)) {
    for (const item of value) if (inspect(item, depth + 1, limits)) rounded = true
    return rounded
  }
  const fields = value as Record<string, unknown>
  for (const key in fields) {
    const child = fields[key]
    if (key === '__proto__' || (key === 'constructor' && Object.hasOwn(Object(child) as object, 'prototype')))
      delete fields[key]
    else if (inspect(child, depth + 1, limits)) rounded = true
  }
  return rounded
}

function quoteIfInexact(token: string): string {
  if (token.startsWith('"')) return token
  const inexact = /^-?\d+$/.test(token)
    ? !Number.isSafeInteger(Number(token))
    : !Number.isFinite(Number(token))
  return inexact ? `"${token}"` : token
}

/** An object or a list. An integer beyond 2^53 becomes its digits, as it does when a database gives one. */
export function parseJson(text: string, limits: Limits): unknown {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    throw malformedBody(
      `The body is not valid JSON: ${messageOf(cause)}. Correct it, or its Content-Type.`,
      cause,
    )
  }
  if (typeof value !== 'object' || value === null)
    throw malformedBody('The JSON body is a lone value. Send an object or a list.')
  if (!inspect(value, 1, limits)) return value

  const exact: unknown = JSON.parse(text.replace(STRING_OR_NUMBER, quoteIfInexact))
  inspect(exact, 1, limits)
  return exact
}
