import { EspalierError } from '../../support/espalier-error.js'
import { LONGEST_NAME } from '../dialects/schema/constraint-name.js'

export function invalidSchema(problem: string): EspalierError {
  return new EspalierError('E_INVALID_SCHEMA', problem)
}

/** @param kind What the name is for: 'column'. */
export function checkedName(name: string, kind: string): string {
  if (typeof name !== 'string' || name === '' || name.includes('\0')) {
    throw invalidSchema(`A ${kind} needs a name, but was given ${JSON.stringify(name)}. Pass it as text.`)
  }
  return name
}

/** PostgreSQL would cut a longer name, and no later query would find it. */
export function checkedNewName(name: string, kind: string): string {
  const parts = kind === 'table' ? checkedName(name, kind).split('.') : [checkedName(name, kind)]
  if (parts.every((part) => Buffer.byteLength(part) <= LONGEST_NAME)) return name
  throw invalidSchema(`The ${kind} name '${name}' is longer than ${LONGEST_NAME} bytes. Shorten it.`)
}

export function columnNames(columns: string | readonly string[]): string[] {
  const names = [columns].flat().map((name) => checkedName(name, 'column'))
  if (names.length === 0) throw invalidSchema('A list of columns is empty. Name at least one.')
  return names
}

/** @param what Starts the error message: "The length of 'name'". */
export function checkedCount(
  value: number,
  what: string,
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`
  throw invalidSchema(`${what} is ${String(value)}. Give a whole number ${range}.`)
}

/** For the few settings that SQL takes as a bare word. */
export function checkedWord(word: string, what: string): string {
  if (typeof word === 'string' && /^\w+$/.test(word)) return word.toLowerCase()
  throw invalidSchema(`${what} is ${JSON.stringify(word)}. Give a single word.`)
}
