import type { Session, TableDump } from '../../schema/inspector.js'
import { clauses, present, type SchemaDialect } from '../../schema/schema-dialect.js'
import type { Table } from '../../schema/structure.js'
import { standsAlone } from './catalog.js'
import { columnSql } from './columns.js'
import { dollarQuoted } from './functions.js'

/** The table with its defaults, constraints, indexes and triggers, and all that those use in turn. */
const USED = `WITH RECURSIVE walk (kind, id, depth) AS (
    SELECT 'pg_class'::regclass::oid, to_regclass(?)::oid, 0
    UNION SELECT next.*, depth + 1 FROM walk, LATERAL (
      SELECT refclassid, refobjid FROM pg_depend WHERE classid = kind AND objid = id
        AND (refclassid <> 'pg_class'::regclass OR refobjid IN (SELECT seqrelid FROM pg_sequence))
      UNION SELECT classid, objid FROM pg_depend WHERE refclassid = kind AND refobjid = id AND deptype = 'a'
        AND (classid <> 'pg_class'::regclass OR objid IN (SELECT indexrelid FROM pg_index))
    ) next WHERE depth < 12),
  used AS (SELECT kind, id, max(depth) AS depth FROM walk GROUP BY 1, 2)`

const DOMAIN = `concat_ws(' ', 'AS', format_type(typbasetype, typtypmod), 'DEFAULT ' || typdefault,
  CASE WHEN typnotnull THEN 'NOT NULL' END, (SELECT string_agg(pg_get_constraintdef(c.oid, true), ' ' ORDER BY conname)
    FROM pg_constraint c WHERE contypid = t.oid AND contype = 'c'))`

const LABELS = `(SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)`

const ATTRIBUTES = `(SELECT string_agg(quote_ident(attname) || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
  FROM pg_attribute WHERE attrelid = typrelid AND NOT attisdropped)`

const NEEDS = `${USED} SELECT sql FROM used, LATERAL (
    SELECT format('CREATE SCHEMA IF NOT EXISTS %I', nspname) AS sql FROM pg_namespace n
      WHERE kind = 'pg_namespace'::regclass AND n.oid = id AND nspname <> current_schema()
    UNION ALL SELECT format('CREATE EXTENSION IF NOT EXISTS %I', extname) FROM pg_extension e
      WHERE kind = 'pg_extension'::regclass AND e.oid = id AND extname <> 'plpgsql'
    UNION ALL SELECT CASE typtype WHEN 'e' THEN format('CREATE TYPE %s AS ENUM (%s)', id::regtype, ${LABELS})
        WHEN 'd' THEN format('CREATE DOMAIN %s %s', id::regtype, ${DOMAIN})
        ELSE format('CREATE TYPE %s AS (%s)', id::regtype, ${ATTRIBUTES}) END FROM pg_type t
      WHERE kind = 'pg_type'::regclass AND t.oid = id AND typtype IN ('e', 'd', 'c') AND ${standsAlone('pg_type', 'id')}
    UNION ALL SELECT format('CREATE SEQUENCE IF NOT EXISTS %s AS %s INCREMENT %s MINVALUE %s START %s',
        id::regclass, seqtypid::regtype, seqincrement, seqmin, seqstart) FROM pg_sequence
      WHERE kind = 'pg_class'::regclass AND seqrelid = id AND NOT EXISTS (SELECT FROM pg_depend
        WHERE objid = id AND deptype = 'a' AND refobjid = to_regclass(?))
    UNION ALL SELECT replace(pg_get_functiondef(id), 'FUNCTION ' || quote_ident(current_schema()) || '.', 'FUNCTION ')
      FROM pg_proc p WHERE kind = 'pg_proc'::regclass AND p.oid = id AND ${standsAlone('pg_proc', 'id')}
  ) made ORDER BY kind = 'pg_namespace'::regclass DESC, depth DESC, sql`

const SERIALS = `SELECT attname::text AS name FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0
  AND NOT attisdropped AND pg_get_serial_sequence(attrelid::regclass::text, attname) IS NOT NULL`

const CONSTRAINTS = `SELECT format('CONSTRAINT %I %s', conname, pg_get_constraintdef(oid, true)) AS sql FROM pg_constraint
  WHERE conrelid = to_regclass(?) AND contype IN ('p', 'u', 'c', 'x') ORDER BY contype <> 'p', conname`

const INDEXES = `SELECT replace(pg_get_indexdef(indexrelid, 0, true), ' ON ONLY ', ' ON ') AS sql FROM pg_index
  WHERE indrelid = to_regclass(?) AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND contype <> 'f')
  ORDER BY 1`

// A function's arguments often name the columns that it fills, so they count as its code.
const TRIGGERS = `SELECT pg_get_triggerdef(t.oid, true) AS sql, prosrc || ';' || coalesce((SELECT string_agg('NEW.' || name || ' = ', ';')
    FROM unnest((string_to_array(encode(tgargs, 'escape'), '\\000'))[1:1]) name), '') AS code
  FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid WHERE tgrelid = to_regclass(?) AND NOT tgisinternal ORDER BY tgname`

const CHECKS = `WITH RECURSIVE typed (name, type) AS (
    SELECT attname, atttypid FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0
    UNION SELECT name, typbasetype FROM typed JOIN pg_type t ON t.oid = type WHERE typtype = 'd')
  SELECT regexp_replace(pg_get_expr(conbin, 0), '\\mVALUE\\M', quote_ident(name), 'g') AS sql
    FROM typed JOIN pg_constraint ON contypid = type AND contype = 'c'
  UNION ALL SELECT pg_get_expr(conbin, conrelid) FROM pg_constraint WHERE conrelid = to_regclass(?) AND contype = 'c'`

/** Several tables may share a type, and CREATE TYPE has no IF NOT EXISTS. */
function unlessPresent(statement: string): string {
  if (!/^CREATE (TYPE|DOMAIN)/.test(statement)) return statement.trim()
  return `DO ${dollarQuoted(`BEGIN\n  ${statement};\nEXCEPTION WHEN duplicate_object THEN NULL; END`)}`
}

/** Partitions follow the data, so a new database gets one that takes every row. */
function catchAllPartition(table: string, partitioning: string, dialect: SchemaDialect): string {
  const bounds = partitioning.startsWith('HASH') ? 'FOR VALUES WITH (MODULUS 1, REMAINDER 0)' : 'DEFAULT'
  return `CREATE TABLE ${dialect.quoteTable(`${table}_default`)} PARTITION OF ${dialect.quoteTable(table)} ${bounds}`
}

export async function dump(table: Table, session: Session, dialect: SchemaDialect): Promise<TableDump> {
  const select = <Row = { sql: string }>(sql: string) =>
    session.select<Row>(
      sql,
      sql.match(/to_regclass\(\?\)/g)!.map(() => dialect.quoteTable(table.name)),
    )
  const statementsOf = async (sql: string) => (await select(sql)).map((row) => row.sql)

  const serials = (await select<{ name: string }>(SERIALS)).map(({ name }) => name)
  const columns = table.columns.map((column) => {
    const isSerial = column.autoIncrement && serials.includes(column.name)
    return columnSql(
      { ...column, autoIncrement: isSerial, default: isSerial ? undefined : column.default },
      dialect,
    )
  })
  const [partitioning] = await statementsOf('SELECT pg_get_partkeydef(to_regclass(?)) AS sql')
  const triggers = await select<{ sql: string; code: string }>(TRIGGERS)
  return {
    statements: present(
      ...(await statementsOf(NEEDS)).map(unlessPresent),
      clauses(
        dialect.createTableSql(table, [...columns, ...(await statementsOf(CONSTRAINTS))]),
        partitioning && `PARTITION BY ${partitioning}`,
      ),
      partitioning && catchAllPartition(table.name, partitioning, dialect),
      ...(await statementsOf(INDEXES)),
      ...triggers.map(({ sql }) => sql),
    ),
    checks: await statementsOf(CHECKS),
    triggers: triggers.map(({ code }) => code),
  }
}
