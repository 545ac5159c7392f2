import type { Attributes } from '@opentelemetry/api'
import { parseDatabaseUrl } from '../database/dialects/database-url.js'
import type { Database, QueryOperation } from '../observation/operations.js'
import { codeOf, subjectOf, tokensOf, withoutLiterals } from '../observation/sql-text.js'

const SYSTEMS = { sqlite: 'sqlite', postgres: 'postgresql', mysql: 'mysql', mariadb: 'mariadb' }
const LONGEST_TEXT = 4000
const MOST_STATEMENTS = 500

interface Known {
  database: Attributes
  server: Attributes
  /** Most statements come again and again, and are read once. */
  statements: Map<string, Attributes>
}

const known = new WeakMap<Database, Known>()

function describeDatabase({ config, engine }: Database): Known {
  const url = config.url && engine !== 'sqlite' ? parseDatabaseUrl(config.url) : undefined
  const port = url?.port ?? config.port
  return {
    database: { 'db.system.name': SYSTEMS[engine], 'db.namespace': url?.database ?? config.database },
    server: { 'server.address': url?.host ?? config.host, 'server.port': port ? Number(port) : undefined },
    statements: new Map(),
  }
}

function describeStatement(sql: string, database: Database): Attributes {
  const tokens = tokensOf(sql, database)
  const { verb, table } = subjectOf(codeOf(tokens))
  return {
    'db.query.summary': [verb, table].filter(Boolean).join(' ').slice(0, 255) || undefined,
    'db.query.text': withoutLiterals(tokens).slice(0, LONGEST_TEXT),
    'db.operation.name': verb || undefined,
    'db.collection.name': table,
  }
}

export function queryAttributes({ database, sql, access }: QueryOperation): Attributes {
  if (!known.has(database)) known.set(database, describeDatabase(database))
  const { statements, ...place } = known.get(database)!
  let statement = statements.get(sql)
  if (!statement) {
    statement = describeStatement(sql, database)
    if (statements.size >= MOST_STATEMENTS) statements.clear()
    if (sql.length <= LONGEST_TEXT) statements.set(sql, statement)
  }
  // Which server takes such a read is not yet decided.
  const mayUseReplica = access === 'read' && Boolean(database.config.replicas?.length)
  return { ...place.database, ...(!mayUseReplica && place.server), ...statement }
}

/** The engine's own code for a failure: PostgreSQL's SQLSTATE, MySQL's number, or SQLite's name. */
export function statusCodeOf({ database, error }: QueryOperation): string | undefined {
  const { code, errno, sqlState } = Object((error as Error | undefined)?.cause) as Record<string, unknown>
  if (database.engine === 'mysql' || database.engine === 'mariadb')
    return sqlState ? String(errno) : undefined
  return typeof code === 'string' && /^([\dA-Z]{2}[\dP][\dA-Z]{2}|SQLITE_\w+)$/.test(code) ? code : undefined
}
