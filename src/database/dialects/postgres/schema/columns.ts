import { clauses, present, type SchemaDialect } from '../../schema/schema-dialect.js'
import type { ChangeOf, Column } from '../../schema/structure.js'
import { converted } from './conversion.js'
import { dollarQuoted } from './functions.js'
import { SERIALS } from './types.js'

function identitySql({ identity }: Column): string {
  const options = identity?.options ? ` (${identity.options})` : ''
  return `GENERATED ${identity?.always ? 'ALWAYS' : 'BY DEFAULT'} AS IDENTITY${options}`
}

function sequenceOf(table: string, column: string, dialect: SchemaDialect): string {
  return `pg_get_serial_sequence(${dialect.text(dialect.quoteTable(table))}, ${dialect.text(column)})`
}

export function columnSql(column: Column, dialect: SchemaDialect): string {
  return clauses(
    dialect.quote(column.name),
    (column.autoIncrement && SERIALS[column.type]) || column.type,
    column.collation && `COLLATE ${dialect.quote(column.collation)}`,
    !column.nullable && 'NOT NULL',
    column.default && `DEFAULT ${column.default}`,
    column.identity && identitySql(column),
    column.generated && `GENERATED ALWAYS AS (${column.generated.expression}) STORED`,
  )
}

/** Moves the counter to a value, or past the rows that are there already. */
export function startAt(table: string, column: string, value: number, dialect: SchemaDialect): string {
  const next = `(SELECT greatest(max(${dialect.quote(column)}) + 1, ${value}) FROM ${dialect.quoteTable(table)})`
  return `DO ${dollarQuoted(`BEGIN PERFORM setval(${sequenceOf(table, column, dialect)}, ${next}, false); END`)}`
}

/** Alters in place each attribute that differs, other than the check, the comment and the trigger. */
export function alterColumn({ table, from, to }: ChangeOf<'changeColumn'>, dialect: SchemaDialect): string[] {
  if (to.generated && to.generated.expression !== from.generated?.expression) {
    throw dialect.unsupported(
      `a new storedAs() expression for '${to.name}'`,
      'Drop the column and add it again.',
    )
  }
  const name = dialect.quote(to.name)
  const alter = (action: string) => `ALTER TABLE ${dialect.quoteTable(table)} ALTER COLUMN ${name} ${action}`
  const retyped = from.type !== to.type
  const newDefault = retyped || from.default !== to.default
  const startsNumbering = to.identity && !from.identity
  const stopsSerial = from.autoIncrement && !to.autoIncrement
  const resizeSequence = `BEGIN EXECUTE 'ALTER SEQUENCE ' || ${sequenceOf(table, to.name, dialect)} || ' AS ${to.type}'; END`

  return present(
    from.generated && !to.generated && alter('DROP EXPRESSION'),
    from.identity && !to.identity && alter('DROP IDENTITY'),
    ((newDefault && from.default) || stopsSerial) && alter('DROP DEFAULT'),
    (retyped || from.collation !== to.collation) &&
      alter(
        clauses(
          `TYPE ${to.type}`,
          to.collation && `COLLATE ${dialect.quote(to.collation)}`,
          retyped && !to.generated && needsConversion(from, to) && `USING ${converted(name, from, to)}`,
        ),
      ),
    newDefault && to.default && alter(`SET DEFAULT ${to.default}`),
    from.nullable !== to.nullable && alter(to.nullable ? 'DROP NOT NULL' : 'SET NOT NULL'),
    retyped && from.autoIncrement && to.autoIncrement && `DO ${dollarQuoted(resizeSequence)}`,
    from.identity &&
      to.identity &&
      from.identity.always !== to.identity.always &&
      alter(`SET GENERATED ${to.identity.always ? 'ALWAYS' : 'BY DEFAULT'}`),
    startsNumbering && alter(`ADD ${identitySql(to)}`),
    startsNumbering && startAt(table, to.name, 1, dialect),
  )
}

// Without USING, PostgreSQL widens a varchar or a numeric without rewriting the table.
function needsConversion(from: Column, to: Column): boolean {
  return from.type.split('(')[0] !== to.type.split('(')[0]
}
