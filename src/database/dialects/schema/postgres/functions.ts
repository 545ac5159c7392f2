import { constraintName } from '../constraint-name.js'
import type { SchemaDialect } from '../schema-dialect.js'
import { tokenize } from '../sql-tokens.js'
import type { StoredFunction } from '../structure.js'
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

export function createFunction(definition: StoredFunction, dialect: SchemaDialect): string {
  const { name, parameters, returns, body } = definition
  const { declarations, statements } = splitDeclarations(body)
  // The body names its variables without quotes, and PostgreSQL reads such names in lower case.
  const variable = (column: typeof returns) => `${dialect.quote(column.name.toLowerCase())} ${column.type}`
  if (returns.name) declarations.unshift(`${variable(returns)};`)
  const code = [
    '#variable_conflict use_variable',
    ...declarations.map((declaration) => `DECLARE ${declaration}`),
    'BEGIN',
    shapeOf(returns.type).family === 'decimal' ? castReturns(statements, returns.type) : statements,
    'END',
  ].join('\n')
  const signature = `${dialect.quoteTable(name)}(${parameters.map(variable).join(', ')})`
  return `CREATE FUNCTION ${signature} RETURNS ${returns.type} LANGUAGE plpgsql AS ${dollarQuoted(code)}`
}

function touchName(table: string, column: string, dialect: SchemaDialect): string {
  return dialect.quote(constraintName(table, [column], 'touch'))
}

/** The trigger that stands in for ON UPDATE CURRENT_TIMESTAMP. Its argument tells the catalog which column it serves. */
export function createTouch(table: string, column: string, now: string, dialect: SchemaDialect): string[] {
  const [name, field] = [touchName(table, column, dialect), dialect.quote(column)]
  const code = `BEGIN
  IF NEW.${field} IS NOT DISTINCT FROM OLD.${field} THEN NEW.${field} = ${now}; END IF;
  RETURN NEW;
END`
  return [
    `CREATE OR REPLACE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS ${dollarQuoted(code)}`,
    `CREATE TRIGGER ${name} BEFORE UPDATE ON ${dialect.quoteTable(table)} FOR EACH ROW ` +
      `EXECUTE FUNCTION ${name}(${dialect.text(column)})`,
  ]
}

export function dropTouch(table: string, column: string, dialect: SchemaDialect): string {
  return `DROP FUNCTION IF EXISTS ${touchName(table, column, dialect)}() CASCADE`
}
