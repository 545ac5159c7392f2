import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import { QueryError } from '../connection/errors.js'
import type { SchemaDialect } from '../dialects/schema/schema-dialect.js'

/** The engine's own words, without the statement. */
export function reasonOf(error: QueryError): string {
  if (!(error.cause instanceof Error)) return error.message
  // PostgreSQL names the value that breaks a key apart from its message. Its other details may list whole rows.
  const { message, detail } = error.cause as Error & { detail?: string }
  return detail?.startsWith('Key (') ? `${message}. ${detail}` : message
}

/** True when the engine refused the statement itself, rather than losing the connection or a lock. */
export function isRefusal(error: unknown): error is QueryError {
  return error instanceof QueryError && error.status !== 503
}

/** Gives a statement's failure the name of the step that it belongs to. */
export async function explained<T>(step: string, dialect: SchemaDialect, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (cause) {
    if (!isRefusal(cause)) throw cause
    const feature = dialect.missingFeature(cause)
    if (feature) throw dialect.unsupported(feature, `Set that up on the server to ${step}.`)
    const problem = `Could not ${step}. ${dialect.engine} says: ${reasonOf(cause)}\nStatement: ${cause.sql}`
    throw new EspalierError('E_SCHEMA_CHANGE_FAILED', problem, { cause })
  }
}

export function unknownTable(name: string, known: string[], purpose: string = ''): EspalierError {
  return new EspalierError(
    'E_UNKNOWN_TABLE',
    `There is no table '${name}'${purpose}.${didYouMean(name, known)} Check the name, and the order of the migrations.`,
  )
}

export function missingFrom(
  table: string,
  kind: 'column' | 'index' | 'foreign key',
  name: string,
  present: readonly { name: string }[],
): EspalierError {
  const known = present.map((each) => each.name)
  const listed = known.length > 0 ? `It has ${known.join(', ')}.` : 'It has none.'
  return new EspalierError(
    kind === 'column' ? 'E_UNKNOWN_COLUMN' : 'E_UNKNOWN_INDEX',
    `The table '${table}' has no ${kind} '${name}'.${didYouMean(name, known)} ${listed}`,
  )
}
