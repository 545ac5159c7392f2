import { clauses, present, type SchemaDialect } from '../../schema/schema-dialect.js'
import type { ChangeOf, Column } from '../../schema/structure.js'
import { converted } from './conversion.js'
import { dollarQuoted } from './functions.js'
import { SERIALS } from './types.js'

function identitySql({ identity }: Column): string {
  const options = identity?.options ? ` (${identity.options})` : ''
  return `GENERATED ${identity?.always ? 'ALWAYS' : 'BY DEFAULT'} AS IDENTITY${options}`
}

/** Declares `counter`, the sequence that a column counts by, and whether it is `owned` or others may use it too. */
function withSequence(table: string, column: string, code: string, dialect: SchemaDialect): string {
  const [relation, name] = [dialect.text(dialect.quoteTable(table)), dialect.text(column)]
  return `DO ${dollarQuoted(`DECLARE owned regclass := pg_get_serial_sequence(${relation}, ${name});
  counter regclass := coalesce(owned, (SELECT seqrelid FROM pg_sequence JOIN pg_depend ON refobjid = seqrelid
    JOIN pg_attrdef d ON d.oid = objid JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
    WHERE classid = 'pg_attrdef'::regclass AND adrelid = ${relation}::regclass AND attname = ${name} LIMIT 1));
BEGIN ${code} END`)}`
}

/** A sequence that others may use is only ever widened. */
export function resizeSequence(table: string, { name, type }: Column, dialect: SchemaDialect): string {
  const size = `(SELECT typlen FROM pg_type t JOIN pg_sequence ON seqtypid = t.oid WHERE seqrelid = counter)`
  const isWider = `${size} < pg_column_size(0::${type})`
  const resize = `EXECUTE 'ALTER SEQUENCE ' || counter || ' AS ${type}'`
  return withSequence(table, name, `IF owned IS NOT NULL OR ${isWider} THEN ${resize}; END IF;`, dialect)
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
  const next = `(SELECT greatest(max(t.${dialect.quote(column)}) + 1, ${value}) FROM ${dialect.quoteTable(table)} t)`
  const shared = 'CASE WHEN owned IS NULL THEN nextval(counter) END'
  return withSequence(table, column, `PERFORM setval(counter, greatest(${next}, ${shared}), false);`, dialect)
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
    retyped && from.autoIncrement && to.autoIncrement && resizeSequence(table, to, dialect),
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
