import {
  CheckConstraintError,
  ForeignKeyConstraintError,
  UniqueConstraintError,
} from '../../database/connection/errors.js'
import { snakeCase } from '../../support/names.js'
import { isPlainObject } from '../../support/types.js'
import { Findings, type Trail } from '../../validation/classes/findings.js'
import { ValidationError } from '../../validation/validation-error.js'
import { ValidatorFactory } from '../../validation/validator.js'
import type { Exchange } from '../exchange.js'
import { fieldsOf, type Input } from '../input/request-data.js'
import { HttpError } from './http-error.js'

function stillReferenced(cause: ForeignKeyConstraintError): HttpError {
  const others = cause.table ? `records in ${cause.table}` : 'other records'
  const message = `This record cannot be deleted while ${others} refer to it. Delete or change those first.`
  return new HttpError(409, message, { code: 'E_STILL_REFERENCED', cause })
}

/** The key that is the column's name, or else is that name in another case, as `teamId` is for `team_id`. */
function keyFor(column: string, fields: unknown): string | undefined {
  if (!isPlainObject(fields)) return undefined
  if (Object.hasOwn(fields, column)) return column
  const name = snakeCase(column)
  return Object.keys(fields).find((key) => snakeCase(key) === name)
}

/** The field of a column's name: in the body, or else in the one object of it that has it, as in `{ user: { email } }`. */
function fieldFor(column: string, input: Input): Trail | undefined {
  const key = keyFor(column, input)
  if (key !== undefined) return { parent: undefined, key }
  const [envelope, ...others] = Object.keys(input).filter((name) => keyFor(column, input[name]) !== undefined)
  if (envelope === undefined || others.length > 0) return undefined
  return { parent: { parent: undefined, key: envelope }, key: keyFor(column, input[envelope])! }
}

/** In a key such as (team_id, slug), it is the slug that is taken within the team. */
function withoutOwners(fields: Trail[]): Trail[] {
  const rest = fields.filter(({ key }) => !snakeCase(String(key)).endsWith('_id'))
  return rest.length > 0 ? rest : fields
}

/**
 * Two requests can pass `unique` or `exists` at once, and then the database refuses one. Where the column is a field
 * of the body, that one is answered as if the rule had failed, and so is a value that a check constraint refuses.
 * Any other error is given back as it is.
 */
export function blameClient(error: unknown, exchange: Exchange): unknown {
  const isForeignKey = error instanceof ForeignKeyConstraintError
  const isCheck = error instanceof CheckConstraintError
  if (!isForeignKey && !isCheck && !(error instanceof UniqueConstraintError)) return error
  if (isForeignKey && /^\s*delete\b/i.test(error.sql)) return stillReferenced(error)

  const input = Object(fieldsOf(exchange)) as Input
  const sent = error.columns.flatMap((column) => fieldFor(column, input) ?? [])
  if (sent.length === 0) return error
  const findings = new Findings(exchange.container.make(ValidatorFactory).services, input)
  const rule = isForeignKey ? 'exists' : isCheck ? 'invalid' : 'unique'
  for (const field of rule === 'unique' ? withoutOwners(sent) : sent) findings.failRule(field, rule)
  return new ValidationError(findings.errors)
}
