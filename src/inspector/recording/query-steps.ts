import type { QueryOperation } from '../../observation/operations.js'
import { isSecretName } from '../../observation/secrets.js'
import {
  codeOf,
  commonTablesOf,
  nameOf,
  type SqlToken,
  subjectOf,
  syntaxOf,
  tablesOf,
  tokensOf,
} from '../../observation/sql-text.js'
import type { Read, Step } from '../journal.js'
import { callSite } from './call-site.js'
import { HIDDEN, type Redactor } from './redactor.js'
import { secretValues } from './secret-values.js'

const LONGEST_SQL = 4000
const LONGEST_BINDING = 500
const MOST_BINDINGS = 50
const MOST_KEYED_ROWS = 200
const KEY_COLUMN = /(^|_)(id|uuid|ulid)$|[a-z]Id$/

/** The framework's functions that a read may have come through. */
const PAGING = /batches|chunk|lazy/i
const LOADING = /loadRelations|loadOnto|\bonto$/
const LOADING_ONE = /(?<!Collection)\.load(Missing)?$/

export type Described = Omit<Step, 'kind' | 'start' | 'depth'>

type Row = Record<string, unknown>

function namesIn(code: SqlToken[]): Pick<Read, 'table' | 'tables' | 'columns'> {
  const from = code.findIndex((token) => syntaxOf(token) === 'from')
  const order = code.findLastIndex((token) => syntaxOf(token) === 'order')
  const names = code.slice(from + 1, order > from ? order : undefined).map(nameOf)
  return {
    table: subjectOf(code).table,
    tables: [...new Set(tablesOf(code).map(({ name }) => name))],
    columns: [...new Set(names)].slice(0, 100),
  }
}

function readOf(code: SqlToken[], through: string[], isCaches: boolean): Read {
  const cameThrough = (pattern: RegExp) => through.some((name) => pattern.test(name))
  const isEager = cameThrough(LOADING) && !cameThrough(LOADING_ONE)
  return { ...namesIn(code), mayBeLoop: !isCaches && !isEager && !cameThrough(PAGING), isEager }
}

/** @param isCaches Whether the cache's own store sent it, with values that could be anything. */
export function describeQuery(operation: QueryOperation, redactor: Redactor, isCaches: boolean): Described {
  const { sql, bindings, database, access } = operation
  const tokens = tokensOf(sql, database)
  const code = codeOf(tokens)
  const { secrecy, hasSecrets } = secretValues(code)

  // TypeORM numbers its placeholders on PostgreSQL, and may use one twice.
  const places = new Map<number, SqlToken[]>()
  for (const [count, token] of code.filter(({ type }) => type === 'placeholder').entries()) {
    const index = token.text === '?' ? count : Number(token.text.slice(1)) - 1
    places.set(index, [...(places.get(index) ?? []), token])
    if (secrecy.get(token) === 'secret') redactor.learn(bindings[index])
  }
  for (const [token, kind] of secrecy) {
    if (kind === 'secret' && token.type === 'literal')
      redactor.learn(token.text.replace(/^\w?['"]|['"]$/g, ''))
  }

  const isHidden = (index: number) =>
    isCaches || (places.get(index)?.some((token) => secrecy.has(token)) ?? hasSecrets)
  const shown = bindings
    .slice(0, MOST_BINDINGS)
    .map((value, index) => (isHidden(index) ? HIDDEN : redactor.json(value, 0, LONGEST_BINDING)))
  const pieces = tokens.map((token) => {
    if (token.type === 'literal' && secrecy.has(token)) return HIDDEN
    return token.type === 'literal' || token.type === 'comment' ? redactor.text(token.text) : token.text
  })

  const { site, through } = callSite()
  return {
    title: pieces.join('').slice(0, LONGEST_SQL) + (sql.length > LONGEST_SQL ? '…' : ''),
    facts: [['Connection', database.name]],
    bindings:
      bindings.length > MOST_BINDINGS ? [...shown, `and ${bindings.length - MOST_BINDINGS} more`] : shown,
    site,
    read: access === 'read' || access === 'primary' ? readOf(code, through, isCaches) : undefined,
  }
}

function keysOf(rows: Row[]): Read['keys'] {
  if (rows.length > MOST_KEYED_ROWS) return undefined
  const columns = Object.keys(rows[0] ?? {}).filter((name) => KEY_COLUMN.test(name) && !isSecretName(name))
  const valuesOf = (column: string) => [...new Set(rows.map((row) => String(row[column]).slice(0, 40)))]
  return Object.fromEntries(columns.slice(0, 8).map((column) => [column, valuesOf(column)]))
}

/** A joint read is one step, and has a read for each of its parts. */
function jointOutcome(
  { sql, database }: QueryOperation,
  parts: Row[][],
  { read, facts }: Step,
): Partial<Step> {
  const queries = [...commonTablesOf(codeOf(tokensOf(sql, database))).values()]
  const [lead, ...dependents] = parts.map((rows, index) => ({
    ...namesIn(queries[index] ?? []),
    keys: keysOf(rows),
    mayBeLoop: index === 0 && read!.mayBeLoop,
    isEager: index > 0 || read!.isEager,
  }))
  const counts = [lead!, ...dependents].map(({ table = '…' }, index) => `${parts[index]!.length} of ${table}`)
  return {
    outcome: rowCount(parts.reduce((sum, rows) => sum + rows.length, 0)),
    facts: [['Rows', counts.join(', ')], ...facts],
    read: { ...lead!, dependents },
  }
}

function rowCount(count: number): string {
  return count === 1 ? '1 row' : `${count} rows`
}

export function queryOutcome(operation: QueryOperation, step: Step): Partial<Step> {
  const { result, access } = operation
  const { read } = step
  if (!result || access === 'schema') return {}
  if (read && result.dependents) return jointOutcome(operation, [result.rows, ...result.dependents], step)
  const count = read ? result.rows.length : Math.max(result.affected, result.rows.length)
  return {
    outcome: rowCount(count),
    read: read && { ...read, keys: keysOf(result.rows) },
  }
}
