import { isSecretName } from '../../observation/secrets.js'
import { nameOf, type SqlToken, syntaxOf, tablesOf } from '../../observation/sql-text.js'

/** `doubtful` is a value whose column cannot be told, in a statement that has a secret one. */
export type Secrecy = 'secret' | 'doubtful'

const STARTS_TERM = /^(and|or|where|set|having|on|limit|offset|order|returning|select|from|values)$/
const NAMES_ITS_COLUMN = /^([=<>]|in|is|i?like|between|limit|offset)$/

export function isValue({ type }: SqlToken): boolean {
  return type === 'placeholder' || type === 'literal'
}

/** Cuts code into conditions and assignments, each of which has its columns beside its values. */
function termsOf(code: SqlToken[]): SqlToken[][] {
  const terms: SqlToken[][] = [[]]
  let brackets = 0
  let cases = 0
  for (const token of code) {
    const syntax = syntaxOf(token)
    brackets += Number(syntax === '(') - Number(syntax === ')')
    cases += Number(syntax === 'case') - Number(syntax === 'end')
    if (cases <= 0 && (STARTS_TERM.test(syntax) || (syntax === ',' && brackets === 0))) terms.push([])
    terms.at(-1)!.push(token)
  }
  return terms
}

/** The column of each value in the rows of `insert into t (a, b) values (…), (…)`. It is empty if none are listed. */
function insertedColumns(code: SqlToken[]): Map<SqlToken, string> {
  const inserted = new Map<SqlToken, string>()
  const into = code.findIndex((token) => syntaxOf(token) === 'into')
  const values = code.findIndex((token) => syntaxOf(token) === 'values')
  const head = into < 0 || values < into ? undefined : code.slice(into, values)
  if (!head || head.some((token) => syntaxOf(token) === 'select')) return inserted

  const list = head.findIndex((token) => syntaxOf(token) === '(')
  const columns = list < 0 ? [] : head.slice(list).map(nameOf).filter(Boolean)
  let depth = 0
  let place = 0
  for (const token of code.slice(values + 1)) {
    const syntax = syntaxOf(token)
    if (depth === 0 && token.type === 'word') break
    depth += Number(syntax === '(' || syntax === '[') - Number(syntax === ')' || syntax === ']')
    if (syntax === ',' && depth <= 1) place = depth === 0 ? 0 : place + 1
    if (isValue(token)) inserted.set(token, columns[place] ?? '')
  }
  return inserted
}

/** Which of a statement's placeholders and literals must not be shown, and whether any could be. */
export function secretValues(code: SqlToken[]): { secrecy: Map<SqlToken, Secrecy>; hasSecrets: boolean } {
  const tables = tablesOf(code)
  const tableTokens = new Set(code.filter((_, at) => syntaxOf(code[at + 1]) === '.'))
  for (const { index } of tables) tableTokens.add(code[index]!)
  const isSecretColumn = (token: SqlToken) => !tableTokens.has(token) && isSecretName(nameOf(token))
  // A session's id and its data are secret, under whatever names.
  const isAllSecret = tables.some(({ name }) => /session/i.test(name))
  const hasSecrets = isAllSecret || code.some(isSecretColumn)

  const inserted = insertedColumns(code)
  const secrecy = new Map<SqlToken, Secrecy>()
  for (const term of termsOf(code)) {
    const isSecretTerm = term.some(isSecretColumn)
    const isClear = !hasSecrets || term.some((token) => NAMES_ITS_COLUMN.test(syntaxOf(token)))
    for (const value of term.filter(isValue)) {
      const column = inserted.get(value)
      if (column === undefined ? isSecretTerm : isSecretName(column)) secrecy.set(value, 'secret')
      else if (isAllSecret || (column === undefined ? !isClear : column === ''))
        secrecy.set(value, 'doubtful')
    }
  }
  return { secrecy, hasSecrets }
}
