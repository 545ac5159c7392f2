import { constraintName } from '../constraint-name.js'
import type { SchemaDialect } from '../schema-dialect.js'
import { dollarQuoted } from './functions.js'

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
