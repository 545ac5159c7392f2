import { type OnlineStep, type Refusal, stepOf, temporaryName } from '../../../schema/online.js'
import { clauses } from '../../../schema/schema-dialect.js'
import { tokenize } from '../../../schema/sql-tokens.js'
import type { Index } from '../../../schema/structure.js'
import { addIndex } from '../indexes.js'
import type { TableSql } from './table-sql.js'

const DEFERRAL = / DEFERRABLE( INITIALLY DEFERRED)?$/

/** What follows the table in CREATE INDEX: the method, the columns and the condition. */
export function indexBody(createIndex: string): string {
  const tokens = tokenize(createIndex)
  const afterOn = tokens.slice(tokens.findIndex(({ text }) => text === 'ON'))
  return createIndex.slice(afterOn.find(({ text }) => text === 'USING' || text.startsWith('('))!.start)
}

/** The body of the index that stands behind a primary key or a unique constraint. */
function constraintBody({ definition, columns }: Index, { dialect }: TableSql): string {
  if (!definition) return `(${dialect.list(columns)})`
  const lists = definition.slice(definition.indexOf('(')).replace(DEFERRAL, '')
  return clauses(lists, definition.startsWith('UNIQUE NULLS NOT DISTINCT') && 'NULLS NOT DISTINCT')
}

export function bodyOf(index: Index, sql: TableSql): string {
  return index.constraint
    ? constraintBody(index, sql)
    : indexBody(addIndex(sql.table.name, index, sql.dialect))
}

/** Builds an index under a passing name, so that what a failed build leaves is known to be ours. */
export function concurrentIndex(
  index: Index,
  sql: TableSql,
  body = bodyOf(index, sql),
): OnlineStep | Refusal {
  const { dialect } = sql
  if (index.constraint && index.definition?.startsWith('EXCLUDE'))
    return { refusal: `PostgreSQL builds the exclusion constraint ${index.name} only under a lock.` }

  const temporary = temporaryName('index', sql.table.name, index.name)
  const isUnique = index.kind === 'primary' || index.kind === 'unique'
  const create = `CREATE ${isUnique ? 'UNIQUE ' : ''}INDEX CONCURRENTLY ${dialect.quote(temporary)} ON ${sql.name} ${body}`
  const adopt = index.constraint
    ? sql.alter(
        `ADD CONSTRAINT ${dialect.quote(index.name)} ${index.kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} ` +
          `USING INDEX ${dialect.quote(temporary)}${DEFERRAL.exec(index.definition ?? '')?.[0] ?? ''}`,
      )
    : `ALTER INDEX ${sql.beside(temporary)} RENAME TO ${dialect.quote(index.name)}`
  return stepOf({
    prepare: [{ sql: [create], concurrent: true }],
    commit: [adopt],
    clear: [{ sql: [`DROP INDEX CONCURRENTLY IF EXISTS ${sql.beside(temporary)}`], concurrent: true }],
  })
}
