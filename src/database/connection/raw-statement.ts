import { EspalierError } from '../../support/espalier-error.js'
import type { Dialect } from '../dialects/dialect.js'
import { replacePlaceholders } from '../dialects/placeholders.js'
import type { Result, Session, Statement } from '../dialects/pool.js'

/** `read` may go to a replica. `primary` changes nothing, but needs the primary. */
type Access = 'read' | 'primary' | 'write' | 'schema'

export interface Request extends Statement {
  access: Access
  /** The framework's own housekeeping, which listeners and dry runs do not see. */
  silent?: boolean
  /** Whether its placeholders are `$1`, `$2` and so on. */
  isNumbered?: boolean
  /** Sends it in the session's place, when TypeORM wrote it. */
  send?: (session: Session) => Promise<Result>
}

const NEEDS_PRIMARY =
  /\bfor (key )?share\b|\bfor (no key )?update\b|lock\w*\s*\(|\block in\b|\b(currval|lastval|last_insert_id)\b/i
const CHANGES_DATA = /\b(insert|(?<!for |key )update|delete|merge|into|nextval|setval)\b/i

export function accessOf(sql: string, { scanner }: Dialect): Access {
  const code = sql.replace(scanner, ' ')
  const verb = /\w+/.exec(code)?.[0].toLowerCase() ?? ''
  if (/^(select|with|values|table|explain)$/.test(verb)) {
    return CHANGES_DATA.test(code) ? 'write' : NEEDS_PRIMARY.test(code) ? 'primary' : 'read'
  }
  if (/^(show|describe|desc)$/.test(verb) || (verb === 'pragma' && !code.includes('='))) return 'primary'
  return /^(insert|update|delete|replace|merge)$/.test(verb) ? 'write' : 'schema'
}

/** A value that every client package binds as one parameter. Objects and lists go as JSON. */
export function toBinding(value: unknown, dialect: Dialect): unknown {
  const isInvalid = value instanceof Date ? Number.isNaN(value.getTime()) : Number.isNaN(value)
  if (isInvalid || value === undefined || typeof value === 'function' || typeof value === 'symbol') {
    const what = typeof value === 'function' ? 'a function' : String(value as string)
    throw new EspalierError('E_SQL_BINDING', `A binding is ${what}. Pass a value, or null for SQL's NULL.`)
  }
  if (typeof value !== 'object' || value === null || value instanceof Date) return value
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  // pg writes these itself. An interval that it has read is one of the second kind.
  const isNative = Array.isArray(value) || typeof Reflect.get(value, 'toPostgres') === 'function'
  return isNative && dialect.name === 'postgres' ? value : JSON.stringify(value)
}

export function checkBindingCount(sql: string, bindings: readonly unknown[], dialect: Dialect): void {
  let count = 0
  replacePlaceholders(sql, dialect.scanner, () => String(count++))
  if (Array.isArray(bindings) && count === bindings.length) return
  const given = Array.isArray(bindings) ? bindings.length : 'no list of'
  throw new EspalierError(
    'E_SQL_BINDING',
    `The SQL has ${count} placeholders and ${given} bindings. Pass a list with one value for each '?'.\nSQL: ${sql}`,
  )
}

export function rawStatement(sql: string, bindings: readonly unknown[], dialect: Dialect): Request {
  // With no bindings the text goes as it is: a function's body, or an operator, may hold a question mark.
  if (bindings.length !== 0) checkBindingCount(sql, bindings, dialect)
  return {
    sql,
    bindings: bindings.map((value) => toBinding(value, dialect)),
    access: accessOf(sql, dialect),
    isRaw: true,
  }
}
