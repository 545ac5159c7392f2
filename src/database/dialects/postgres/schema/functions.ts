import type { SchemaDialect } from '../../schema/schema-dialect.js'
import { tokenize } from '../../schema/sql-tokens.js'
import type { ChangeOf, Column, StoredFunction } from '../../schema/structure.js'
import { shapeOf } from '../../type-shape.js'

export function dollarQuoted(code: string): string {
  let tag = '$body$'
  while (code.includes(tag)) tag = `${tag.slice(0, -1)}_$`
  return `${tag}\n${code}\n${tag}`
}

/** MySQL declares variables at the top of the body; PL/pgSQL, before it. */
function splitDeclarations(body: string): { declarations: string[]; statements: string } {
  const tokens = tokenize(body)
  const declarations: string[] = []
  let position = 0
  while (tokens[position]?.text.toUpperCase() === 'DECLARE') {
    const end = tokens.findIndex(({ text }, index) => index > position && text === ';')
    if (end < 0) break
    declarations.push(body.slice(tokens[position]!.end, tokens[end]!.end).trim())
    position = end + 1
  }
  return { declarations, statements: body.slice(tokens[position - 1]?.end ?? 0).trim() }
}

/** PostgreSQL ignores the scale of a function's return type, so each RETURN casts to it. */
function castReturns(statements: string, type: string): string {
  let result = ''
  let position = 0
  let returning = false
  for (const { text, start, end } of tokenize(statements)) {
    if (text.toUpperCase() === 'RETURN') {
      result += `${statements.slice(position, end)} CAST((`
      ;[position, returning] = [end, true]
    } else if (returning && text === ';') {
      result += `${statements.slice(position, start).trimStart()}) AS ${type})`
      ;[position, returning] = [start, false]
    }
  }
  return result + statements.slice(position)
}

const isNarrowInteger = ({ type }: Column) => type === 'integer' || type === 'smallint'

/** PostgreSQL would not pass a bigint, such as an id, to an integer parameter. The body gets the stated type. */
function widened(parameter: Column): Column {
  return isNarrowInteger(parameter) ? { ...parameter, type: 'bigint' } : parameter
}

export function createFunction(definition: StoredFunction, dialect: SchemaDialect): string {
  const { name, parameters, returns, body } = definition
  const { declarations, statements } = splitDeclarations(body)
  // The body names its variables without quotes, and PostgreSQL reads such names in lower case.
  const variable = (column: Column) => `${dialect.quote(column.name.toLowerCase())} ${column.type}`
  if (returns.name) declarations.unshift(`${variable(returns)};`)
  declarations.unshift(
    ...parameters.flatMap((each, at) => (isNarrowInteger(each) ? `${variable(each)} := $${at + 1};` : [])),
  )
  const code = [
    '#variable_conflict use_variable',
    ...declarations.map((declaration) => `DECLARE ${declaration}`),
    'BEGIN',
    shapeOf(returns.type).family === 'decimal' ? castReturns(statements, returns.type) : statements,
    'END',
  ].join('\n')
  const taken = parameters.map((each) => variable(widened(each)))
  const signature = `${dialect.quoteTable(name)}(${taken.join(', ')})`
  return `CREATE FUNCTION ${signature} RETURNS ${returns.type} LANGUAGE plpgsql AS ${dollarQuoted(code)}`
}

/** By the stated types too, for a function that other SQL made. */
export function dropFunction(
  { name, parameters }: ChangeOf<'dropFunction'>,
  dialect: SchemaDialect,
): string[] {
  const signatureOf = (columns: Column[]) => `(${columns.map(({ type }) => type).join(', ')})`
  const signatures = parameters ? [parameters.map(widened), parameters].map(signatureOf) : ['']
  return [...new Set(signatures)].map(
    (types) => `DROP FUNCTION IF EXISTS ${dialect.quoteTable(name)}${types}`,
  )
}
