import { clauses, type SchemaDialect } from '../../schema/schema-dialect.js'
import type { Column, Index, Position, StoredFunction, TableOptions } from '../../schema/structure.js'

const KEYS = { primary: 'PRIMARY', unique: 'UNIQUE', index: '', fulltext: 'FULLTEXT', spatial: 'SPATIAL' }

export function typeSql(column: Column, dialect: SchemaDialect): string {
  return clauses(
    column.type,
    column.unsigned && 'unsigned',
    column.charset && `CHARACTER SET ${dialect.quote(column.charset)}`,
    column.collation && `COLLATE ${dialect.quote(column.collation)}`,
  )
}

/** On these types MySQL takes a default only as an expression. */
function defaultSql({ type, default: sql = '' }: Column): string {
  return /^(\w*(text|blob)|json)$/.test(type) && !sql.startsWith('(') ? `(${sql})` : sql
}

export function columnSql(column: Column, dialect: SchemaDialect, position?: Position): string {
  const { generated, nullable } = column
  return clauses(
    dialect.quote(column.name),
    typeSql(column, dialect),
    // MariaDB allows neither NULL nor NOT NULL on a generated column.
    generated
      ? `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`
      : nullable
        ? 'NULL'
        : 'NOT NULL',
    column.default && `DEFAULT ${defaultSql(column)}`,
    column.touched && `ON UPDATE ${dialect.now(column.type)}`,
    column.autoIncrement && 'AUTO_INCREMENT',
    column.invisible && 'INVISIBLE',
    column.comment && `COMMENT ${dialect.text(column.comment)}`,
    column.extra,
    position && ('after' in position ? `AFTER ${dialect.quote(position.after)}` : 'FIRST'),
  )
}

export function keySql(
  { name, kind, columns, algorithm, definition }: Index,
  dialect: SchemaDialect,
): string {
  return (
    definition ??
    clauses(
      KEYS[kind],
      'KEY',
      kind !== 'primary' && dialect.quote(name),
      `(${dialect.list(columns)})`,
      algorithm && `USING ${algorithm.toUpperCase()}`,
    )
  )
}

export function optionsSql(
  { engine, charset, collation, comment }: TableOptions,
  dialect: SchemaDialect,
): string {
  return clauses(
    engine && `ENGINE = ${dialect.quote(engine)}`,
    charset && `DEFAULT CHARACTER SET ${dialect.quote(charset)}`,
    collation && `COLLATE ${dialect.quote(collation)}`,
    comment !== undefined && `COMMENT = ${dialect.text(comment)}`,
  )
}

export function functionSql(
  { name, parameters, returns, body }: StoredFunction,
  dialect: SchemaDialect,
): string {
  const variable = (column: Column) => `${dialect.quote(column.name)} ${typeSql(column, dialect)}`
  return [
    `CREATE FUNCTION ${dialect.quoteTable(name)}(${parameters.map(variable).join(', ')})`,
    // With a binary log, a function that does not declare its kind is refused.
    `RETURNS ${typeSql(returns, dialect)} READS SQL DATA`,
    'BEGIN',
    ...(returns.name ? [`DECLARE ${variable(returns)};`] : []),
    body.trim(),
    'END',
  ].join('\n')
}
