import { constraintName } from '../../schema/constraint-name.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Column } from '../../schema/structure.js'
import { dollarQuoted } from './functions.js'

function touchName(table: string, column: string, dialect: SchemaDialect): string {
  return dialect.quote(constraintName(table, [column], 'touch'))
}

/** The trigger that stands in for ON UPDATE CURRENT_TIMESTAMP. Its argument tells the catalog which column it serves. */
function createTouch(table: string, column: string, now: string, dialect: SchemaDialect): string[] {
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

export function createTouches(table: string, columns: Column[], dialect: SchemaDialect): string[] {
  return columns.flatMap(({ name, type, touched }) =>
    touched ? createTouch(table, name, dialect.now(type), dialect) : [],
  )
}

export function dropTouches(table: string, columns: Column[], dialect: SchemaDialect): string[] {
  return columns
    .filter(({ touched }) => touched)
    .map(({ name }) => `DROP FUNCTION IF EXISTS ${touchName(table, name, dialect)}() CASCADE`)
}
