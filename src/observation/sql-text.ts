import type { Database } from './operations.js'

export interface SqlToken {
  /** A `name` is quoted, and a `word` is not. */
  type: 'word' | 'name' | 'literal' | 'placeholder' | 'mark' | 'comment' | 'space'
  text: string
}

/** How much of a statement is read. */
const LONGEST = 16_000

const PLAIN = String.raw`(?:'[^']*')+|(?:"[^"]*")+`
const ESCAPED = String.raw`(?:'(?:[^'\\]|\\[\s\S])*')+`
const TEXTS = {
  sqlite: [PLAIN],
  postgres: [String.raw`\b[eE]${ESCAPED}`, PLAIN],
  mysql: [ESCAPED],
  mariadb: [ESCAPED],
}
const UNCLOSED = String.raw`(?:['"\x60]|/\*|\$(?:[a-zA-Z_]\w*)?\$)[\s\S]*`
const OTHERS = String.raw`\$\d+|\.?\d[\w.]*(?:(?<=e)[-+]\d+)?|[\w\x80-\uffff][\w$\x80-\uffff]*|\s+|[\s\S]`
const BEFORE_TABLE = new Set(['from', 'into', 'update', 'join', 'table'])
const BEFORE_VALUE = new Set(['=', '<', '>', 'like', 'is'])
const VERBS = new Set(['select', 'insert', 'update', 'delete', 'merge'])

const patterns = new Map<Database['engine'], RegExp>()

function typeOf(text: string, engine: Database['engine']): SqlToken['type'] {
  const isMySql = engine === 'mysql' || engine === 'mariadb'
  if (/^(\?|\$\d+)$/.test(text)) return 'placeholder'
  if (/^(--|\/\*)/.test(text) || (isMySql && text.startsWith('#'))) return 'comment'
  if (/^([eE]?'|\.?\d|\$\w*\$)/.test(text) || (isMySql && text.startsWith('"'))) return 'literal'
  if (/^["`[]./s.test(text)) return text.endsWith(text[0] === '[' ? ']' : text[0]!) ? 'name' : 'literal'
  if (/^\s/.test(text)) return 'space'
  return /^[\w\x80-\uffff]/.test(text) ? 'word' : 'mark'
}

/** A keyword or a mark in lower case, and nothing for any other token. */
export function syntaxOf(token: SqlToken | undefined): string {
  return token?.type === 'word' || token?.type === 'mark' ? token.text.toLowerCase() : ''
}

/** A name without its quotes, and nothing for a token that is none. */
export function nameOf(token: SqlToken | undefined): string {
  if (token?.type === 'name') return token.text.slice(1, -1)
  return token?.type === 'word' ? token.text : ''
}

export function codeOf(tokens: SqlToken[]): SqlToken[] {
  return tokens.filter(({ type }) => type !== 'space' && type !== 'comment')
}

/** SQLite may take double quotes for a string, so where a value can stand they count as one. */
function findQuotedValues(code: SqlToken[]): void {
  let isInList = false
  for (const [index, token] of code.entries()) {
    const before = syntaxOf(code[index - 1])
    if (before === '(' && /^(in|values)$/.test(syntaxOf(code[index - 2]))) isInList = true
    if (/^(select|on|returning|and|or|order|group)$/.test(syntaxOf(token))) isInList = false
    const mayBeValue = BEFORE_VALUE.has(before) || (isInList && (before === '(' || before === ','))
    if (mayBeValue && token.text.startsWith('"') && syntaxOf(code[index + 1]) !== '.') token.type = 'literal'
  }
}

/** The scanner takes a doubled quote for the end of one text and the start of another. Here it is part of the text. */
function patternOf({ scanner, engine }: Database): RegExp {
  return new RegExp([...TEXTS[engine], scanner.source, UNCLOSED, OTHERS].join('|'), 'g')
}

/** The pieces of a statement, or of its start if it is very long. A quote that is left open runs to the end. */
export function tokensOf(sql: string, database: Database): SqlToken[] {
  const { engine } = database
  if (!patterns.has(engine)) patterns.set(engine, patternOf(database))
  const pieces = sql.slice(0, LONGEST).match(patterns.get(engine)!) ?? []
  const tokens = pieces.map((text) => ({ type: typeOf(text, engine), text }))
  if (engine === 'sqlite') findQuotedValues(codeOf(tokens))
  return tokens
}

/** The statement with `?` for each string and number, and with no comments. */
export function withoutLiterals(tokens: SqlToken[]): string {
  const pieces = tokens.map(({ type, text }) => (type === 'literal' ? '?' : type === 'comment' ? ' ' : text))
  return pieces.join('').trim()
}

/** Each table that the code names, without its schema, and within how many brackets. */
export function tablesOf(code: SqlToken[]): { name: string; depth: number; index: number }[] {
  const tables = []
  let depth = 0
  for (const [at, token] of code.entries()) {
    const syntax = syntaxOf(token)
    if (syntax === '(') depth++
    if (syntax === ')') depth--
    if (!BEFORE_TABLE.has(syntax) || /^(for|do|key|distinct)$/.test(syntaxOf(code[at - 1]))) continue

    let index = at + 1
    while (/^(if|not|exists|only|lateral)$/.test(syntaxOf(code[index]))) index++
    while (syntaxOf(code[index + 1]) === '.') index += 2
    const name = nameOf(code[index])
    if (name) tables.push({ name, depth, index })
  }
  return tables
}

/** The code of each `name as (…)` in the `with` that a statement starts with. */
export function commonTablesOf(code: SqlToken[]): Map<string, SqlToken[]> {
  const tables = new Map<string, SqlToken[]>()
  if (syntaxOf(code[0]) !== 'with') return tables
  let name = ''
  let opened = 0
  let depth = 0
  for (const [at, token] of code.entries()) {
    const syntax = syntaxOf(token)
    if (depth === 0 && VERBS.has(syntax)) break
    if (depth === 0 && /^(with|recursive|,)$/.test(syntax)) name = nameOf(code[at + 1])
    if (syntax === '(' && depth++ === 0) opened = at
    // A list of columns is in brackets too, and the query that follows it takes its place.
    if (syntax === ')' && --depth === 0) tables.set(name, code.slice(opened + 1, at))
  }
  return tables
}

/** The table that a name stands for. A common table may read from those before it. */
function tableBehind(name: string | undefined, code: SqlToken[]): string | undefined {
  let table = name
  for (const [common, query] of [...commonTablesOf(code)].reverse()) {
    if (common === table) table = subjectOf(query).table ?? table
  }
  return table
}

/** What a statement does, and to which table above all: `SELECT` and `articles`. */
export function subjectOf(code: SqlToken[]): { verb: string; table: string | undefined } {
  let depth = 0
  const outermost = code.filter((token) => {
    if (syntaxOf(token) === '(') depth++
    if (syntaxOf(token) === ')') depth--
    return depth === 0
  })
  const first = syntaxOf(code.find(({ type }) => type === 'word'))
  const verb = first === 'with' ? outermost.map(syntaxOf).find((word) => VERBS.has(word)) : first
  // A subquery among the columns comes before the statement's own `from`, and a derived table after it.
  const from = outermost.find((token) => BEFORE_TABLE.has(syntaxOf(token)))
  const start = from ? code.indexOf(from) : 0
  const table = tablesOf(code).find(({ index }) => index > start)
  return { verb: (verb ?? first).toUpperCase(), table: tableBehind(table?.name, code) }
}
