import type { Failure } from '../failure.js'
import type { Session } from '../pool.js'
import { unquote } from '../quoting.js'
import { tokenize } from '../schema/sql-tokens.js'
import { bracketsOf, type Clause, parseTable } from './schema/table-definition.js'

const DEFINITION = `select name, sql from sqlite_master where type = 'table' and name = ? collate nocase`

const expressionOf = (check: Clause) => bracketsOf(check).slice(1, -1).trim()

/** SQLite reports a check by its name, or else by its text. Of text that starts with a quoted word, it gives that word. */
function labelOf(check: Clause): string {
  const expression = expressionOf(check)
  return check.name ?? (/^["'`[]/.test(expression) ? unquote(tokenize(expression)[0]!.text) : expression)
}

function namesIn(expression: string): string[] {
  return tokenize(expression).flatMap(({ text }) => {
    if (text.startsWith('(')) return namesIn(text.slice(1, -1))
    return text.startsWith("'") ? [] : unquote(text).toLowerCase()
  })
}

export async function failedCheck(
  label: string,
  table: string | undefined,
  session: Session,
): Promise<Failure> {
  const [stored] = (await session.execute({ sql: DEFINITION, bindings: [table ?? ''] })).rows
  if (!stored) return { kind: 'check', table }

  const { columns, constraints } = parseTable(stored.sql as string)
  const checks = [...columns.flatMap(({ clauses }) => clauses), ...constraints].filter(
    (clause) => clause.keyword === 'CHECK' && labelOf(clause) === label,
  )
  // The check of a table that a trigger wrote to is not among these.
  if (checks.length === 0) return { kind: 'check' }
  const mentioned = checks.map((check) => namesIn(expressionOf(check)))
  return {
    kind: 'check',
    table: stored.name as string,
    constraint: checks[0]!.name,
    columns: columns
      .map(({ name }) => name)
      .filter((name) => mentioned.every((names) => names.includes(name.toLowerCase()))),
  }
}
