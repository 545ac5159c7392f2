const TOKEN =
  /\s+|--.*|\/\*[^]*?(?:\*\/|$)|[xX]?'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|\d*\.?\d+(?:[eE][+-]?\d+)?(?![\w$])|[\w$\u0080-\uffff]+|[^]/g
const BLANK = /^(\s|--|\/\*)/

export interface Token {
  text: string
  start: number
  end: number
}

/** The words, literals and signs of standard SQL. All that a pair of brackets holds is one token. */
export function tokenize(sql: string): Token[] {
  const tokens: Token[] = []
  let depth = 0
  let start = 0
  for (const { 0: text, index } of sql.matchAll(TOKEN)) {
    if (BLANK.test(text)) continue
    if (depth === 0) start = index
    if (text === '(') depth++
    if (text === ')') depth--
    const end = index + text.length
    if (depth === 0) tokens.push({ text: sql.slice(start, end), start, end })
  }
  return tokens
}

/** The comma-separated items inside a bracketed token. */
export function itemsOf(bracketed: string): string[] {
  const inner = bracketed.slice(1, -1)
  const items: Token[][] = [[]]
  for (const token of tokenize(inner)) {
    if (token.text === ',') items.push([])
    else items.at(-1)!.push(token)
  }
  return items.filter((item) => item.length > 0).map((item) => textOf(inner, item))
}

export function textOf(sql: string, tokens: Token[]): string {
  return tokens.length === 0 ? '' : sql.slice(tokens[0]!.start, tokens.at(-1)!.end)
}

/** The conditions of the checks in a CREATE TABLE statement. */
export function checksIn(createTable: string): string[] {
  const body = tokenize(createTable).find(({ text }) => text.startsWith('('))
  const tokens = tokenize(body?.text.slice(1, -1) ?? '').map(({ text }) => text)
  return tokens.filter((_, position) => tokens[position - 1]?.toUpperCase() === 'CHECK')
}
