import { unquote } from '../../quoting.js'
import { itemsOf, textOf, type Token, tokenize } from '../../schema/sql-tokens.js'

const KEYWORDS = new Set(
  'CONSTRAINT PRIMARY NOT NULL UNIQUE CHECK DEFAULT COLLATE REFERENCES GENERATED AS'.split(' '),
)
const TABLE_CONSTRAINT = /^(CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)$/i

/** One constraint, of a column or of the table, as it was written. */
export interface Clause {
  /** The first word after the name, in capitals: PRIMARY, NOT, CHECK and so on. */
  keyword: string
  name?: string
  /** The tokens from the keyword on. */
  words: string[]
  sql: string
}

export interface ColumnDefinition {
  name: string
  type: string
  clauses: Clause[]
}

/** A CREATE TABLE statement in parts, so that one can be replaced and the others kept word for word. */
export interface TableDefinition {
  columns: ColumnDefinition[]
  constraints: Clause[]
  /** WITHOUT ROWID or STRICT. */
  suffix: string
}

export function parseClause(sql: string): Clause {
  const all = tokenize(sql).map(({ text }) => text)
  const isNamed = all[0]!.toUpperCase() === 'CONSTRAINT'
  const words = isNamed ? all.slice(2) : all
  return { keyword: words[0]?.toUpperCase() ?? '', name: isNamed ? unquote(all[1]!) : undefined, words, sql }
}

function startsClause(tokens: Token[], position: number): boolean {
  const word = (offset: number) => tokens[position + offset]?.text.toUpperCase() ?? ''
  if (!KEYWORDS.has(word(0)) || (position > 1 && word(-2) === 'CONSTRAINT')) return false
  const continues =
    ['SET', 'NOT', 'ALWAYS'].includes(word(-1)) || (word(-1) === 'DEFAULT' && word(-2) !== 'SET')
  return !continues && word(1) !== 'DEFERRABLE'
}

export function parseColumn(sql: string): ColumnDefinition {
  const [name, ...tokens] = tokenize(sql)
  const groups: Token[][] = [[]]
  for (const [position, token] of tokens.entries()) {
    if (startsClause(tokens, position)) groups.push([])
    groups.at(-1)!.push(token)
  }
  const [type, ...clauses] = groups.map((group) => textOf(sql, group))
  return { name: unquote(name!.text), type: type!, clauses: clauses.map(parseClause) }
}

export function parseTable(sql: string): TableDefinition {
  const tokens = tokenize(sql)
  const body = tokens.findIndex(({ text }) => text.startsWith('('))
  const isVirtual = tokens[1]!.text.toUpperCase() === 'VIRTUAL'
  const items = isVirtual ? [] : itemsOf(tokens[body]!.text)
  const isConstraint = (item: string) => TABLE_CONSTRAINT.test(tokenize(item)[0]!.text)
  return {
    columns: items.filter((item) => !isConstraint(item)).map(parseColumn),
    constraints: items.filter(isConstraint).map(parseClause),
    suffix: textOf(sql, tokens.slice(body + 1)),
  }
}

export function clauseOf(column: ColumnDefinition | undefined, ...keywords: string[]): Clause | undefined {
  return column?.clauses.find(({ keyword }) => keywords.includes(keyword))
}

/** The first bracketed token of a clause. */
export function bracketsOf(clause: Clause): string {
  return clause.words.find((word) => word.startsWith('('))!
}

/** The columns that a table constraint starts with. */
export function columnsOf(clause: Clause): string[] {
  return itemsOf(bracketsOf(clause)).map((item) => unquote(tokenize(item)[0]!.text))
}

/** What a check says, when it is one that stands in for an enum or an unsigned type. */
export function readCheck(clause: Clause): { unsigned: true } | { values: string[] } | undefined {
  if (clause.keyword !== 'CHECK') return undefined
  const [, ...words] = tokenize(bracketsOf(clause).slice(1, -1)).map(({ text }) => text)
  if (words.join('') === '>=0') return { unsigned: true }
  if (words.length !== 2 || words[0]!.toUpperCase() !== 'IN') return undefined
  const items = itemsOf(words[1]!)
  return items.every((item) => /^'(?:[^']|'')*'$/.test(item)) ? { values: items.map(unquote) } : undefined
}
