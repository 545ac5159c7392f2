import { type ColumnType, exactInteger } from '../dialects/column-type.js'
import { decimalText } from '../dialects/decimal.js'
import { Expression } from '../dialects/expression.js'
import { scanner } from '../dialects/mysql/scanner.js'
import { replacePlaceholders } from '../dialects/placeholders.js'
import { unquote } from '../dialects/quoting.js'
import { checkName, splitAlias } from './arguments.js'
import type { Compiler, Selection } from './compiler.js'
import type { ColumnName } from './conditions.js'

export type Aggregate = 'count' | 'sum' | 'avg' | 'min' | 'max'

const NESTING = /'[^']*'|"[^"]*"|`[^`]*`|[()[\],]/g
const NAME = /(?:[a-z_][a-z\d_]*|"\w+"|`\w+`)/.source
const PLAIN_AGGREGATE = new RegExp(`^(sum|avg|min|max|SUM|AVG|MIN|MAX)\\((${NAME}(?:\\.${NAME})?)\\)$`)
const PLAIN_COLUMN = new RegExp(`^(\\*|${NAME}\\.(?:${NAME}|\\*))$`)
const BARE_NAME = new RegExp(`^${NAME}$`)
const DISTINCT = /^\s*distinct\b(?!\s+on\s*\()/i
const DISTINCT_ON = /^\s*distinct\s+on\s*\(/i
const WINDOW = /\bover\b/i
const AGGREGATE =
  /\b(count|sum|avg|min|max|total|every|\w*agg|\w*group_\w+|(bit|bool)_(and|or|xor)|std\w*|var_\w+|variance|percentile_\w+)\s*\(/i
const GIVES_SET =
  /\b(unnest|generate_\w+|json\w+_(elements|each|keys|query)\w*|regexp_(matches|split_to_table)|string_to_table)\s*\(/i
const RAW_ALIAS = /^([\s\S]*\S)\s+as\s+("[^"]+"|`[^`]+`|[a-z_][a-z\d_]*)\s*$/i

const unquoted = (path: string) => path.split('.').map(unquote).join('.')

export function columnSelection(given: string, name?: string): Selection {
  const [column, alias = name] = name ? [given] : splitAlias(checkName(given))
  if (column.endsWith('*')) return { sql: (compiler) => compiler.path(column), column }
  const isPath = column.includes('->')
  return {
    column,
    alias: alias ?? (isPath ? column.split('->').at(-1) : column.slice(column.lastIndexOf('.') + 1)),
    isNamed: !alias && !isPath,
    sql(compiler) {
      const { sql, path } = compiler.resolve(column)
      return path ? compiler.grammar.json(sql(), path, 'json') : sql()
    },
    type: (compiler) => (isPath ? { kind: 'json' } : compiler.resolve(column).type),
  }
}

function splitAtCommas(sql: string): string[] {
  const parts: string[] = []
  let depth = 0
  let start = 0
  for (const { 0: token, index } of sql.matchAll(NESTING)) {
    if (token === '(' || token === '[') depth++
    if (token === ')' || token === ']') depth--
    if (token !== ',' || depth > 0) continue
    parts.push(sql.slice(start, index))
    start = index + 1
  }
  return [...parts, sql.slice(start)]
}

/** `sum(votes)` in raw SQL gets the same type on every engine, and stays null over no values. */
function plainAggregate(name: string, column: string, alias: string): Selection {
  const selection = aggregateSelection(name.toLowerCase() as Aggregate, column, alias)
  return {
    ...selection,
    spansRows: true,
    mergesRows: true,
    decode: (value, type) => (value === null ? null : selection.decode!(value, type)),
  }
}

/** The SQL outside its subqueries and quotes. */
function outermost(sql: string): string {
  let rest = sql.replace(/'[^']*'/g, "''")
  for (let before = ''; before !== rest;) {
    before = rest
    rest = rest.replace(/\(([^()]*)\)/g, (_, inside: string) =>
      /^\s*select\b/i.test(inside) ? '' : `{${inside}}`,
    )
  }
  return rest.replaceAll('{', '(')
}

function rawSelection(expression: Expression, alias?: string): Selection {
  const { sql } = expression
  const dependsOnOrder = DISTINCT_ON.test(sql)
  const own = sql.includes('(') ? outermost(sql) : ''
  const isWindow = WINDOW.test(own)
  const mergesRows = !isWindow && AGGREGATE.test(own)
  const isBare = !alias && BARE_NAME.test(sql)
  return {
    sql: (compiler) => compiler.raw(expression),
    alias: isBare ? unquote(sql) : alias,
    isNamed: isBare,
    type: isBare ? (compiler) => compiler.resolve(unquote(sql)).type : undefined,
    spansRows: dependsOnOrder || isWindow || mergesRows || GIVES_SET.test(own),
    mergesRows,
    dependsOnOrder,
    mayBeJson: /json/i.test(sql),
  }
}

/** Raw SQL that starts with DISTINCT, without that word. Undefined for anything else. */
export function afterDistinct(column: unknown): Expression | undefined {
  if (!(column instanceof Expression) || !DISTINCT.test(column.sql)) return undefined
  const sql = column.sql
    .replace(DISTINCT, '')
    .replace(new RegExp(`^\\s*\\((${NAME}(?:\\.${NAME})?)\\)(?=\\s*(,|$))`), '$1')
  return new Expression(sql, column.bindings)
}

/** Finds the names that raw SQL gives, so that `having` can use them on every engine. */
export function rawSelections(expression: Expression): Selection[] {
  // Comments and escapes differ by engine, so SQL that may hold one stays whole.
  if (/--|\/\*|[#$\\]/.test(expression.sql)) return [rawSelection(expression)]
  const remaining = [...expression.bindings]
  return splitAtCommas(expression.sql).map((part, index, parts) => {
    const [, sql = part, alias] = RAW_ALIAS.exec(part) ?? []
    let count = 0
    replacePlaceholders(sql, scanner, () => String(count++))
    const takesNoBinding = index < parts.length - 1 || remaining.length === 0
    // A model must know when another table's `id` is among its columns.
    if (takesNoBinding && PLAIN_COLUMN.test(sql.trim()))
      return columnSelection(unquoted(sql.trim()), alias && unquote(alias))
    const plain = alias && PLAIN_AGGREGATE.exec(sql.trim())
    if (plain && !expression.bindings.length)
      return plainAggregate(plain[1]!, unquoted(plain[2]!), unquote(alias))
    const piece = new Expression(
      sql.trim(),
      remaining.splice(0, index === parts.length - 1 ? Infinity : count),
    )
    return rawSelection(piece, alias && unquote(alias))
  })
}

export function selectionsOf(column: ColumnName): Selection[] {
  return column instanceof Expression ? rawSelections(column) : [columnSelection(column)]
}

export function namedSelection(column: ColumnName, alias: string): Selection {
  if (column instanceof Expression) return { sql: (compiler) => compiler.raw(column), alias }
  return columnSelection(splitAlias(checkName(column))[0], alias)
}

/** A total has its column's type, which the engines widen each in its own way. */
function decodeSum(value: unknown, type: ColumnType | undefined): unknown {
  const total = (value ?? 0) as string | number
  if (type?.kind === 'decimal') return decimalText(total, type.scale)
  return /^-?\d+$/.test(String(total)) && type?.kind !== 'float' ? exactInteger(String(total)) : Number(total)
}

function decodeAggregate(value: unknown, type: ColumnType | undefined): unknown {
  if (type?.kind === 'boolean' && (value === 0 || value === 1)) return value === 1
  // On MySQL the greatest of some sums is a decimal, as each of them is.
  if (type?.kind === 'integer' && typeof value === 'string') return exactInteger(value)
  return type?.kind === 'float' && value !== null ? Number(value) : value
}

export function aggregateSelection(
  aggregate: Aggregate,
  column: ColumnName,
  alias: string,
  distinct = false,
): Selection {
  checkName(column)
  const operand = (compiler: Compiler) => {
    if (column === '*') return column
    const { sql, path, type: own } = compiler.resolve(column)
    const read = path ? compiler.grammar.json(sql(), path, aggregate === 'count' ? 'text' : 'number') : sql()
    const value = own && !path ? (compiler.grammar.aggregable?.(read, own) ?? read) : read
    return aggregate === 'avg' ? compiler.grammar.float(value) : value
  }
  const type = (compiler: Compiler): ColumnType | undefined => {
    if (aggregate === 'count') return { kind: 'integer' }
    const { type: own, path } = compiler.resolve(column)
    if (aggregate === 'avg' || path) return { kind: 'float' }
    const isWhole = own?.kind === 'integer' || own?.kind === 'boolean'
    return aggregate === 'sum' && isWhole
      ? { kind: 'integer' }
      : own && { kind: own.kind, scale: own.scale, asText: own.asText }
  }
  return {
    alias,
    type,
    sql(compiler) {
      const name = type(compiler)?.asText ? compiler.grammar.textAggregate!(aggregate) : aggregate
      const sql = `${name}(${distinct ? 'distinct ' : ''}${operand(compiler)})`
      const own =
        name === 'sum' && compiler.grammar.hasFloatDecimals ? compiler.resolve(column).type : undefined
      // So that 1.10 and 2.20 add up to what a condition calls 3.30.
      return own?.kind === 'decimal' && own.scale && own.precision! <= 15
        ? `round(${sql}, ${own.scale})`
        : sql
    },
    decode: aggregate === 'sum' ? decodeSum : decodeAggregate,
  }
}
