import { ForeignKeyConstraintError, UniqueConstraintError } from '../../database/connection/errors.js'
import { isPlainObject } from '../../support/types.js'
import { Findings, type Trail } from '../../validation/classes/findings.js'
import { ValidationError } from '../../validation/validation-error.js'
import { ValidatorFactory } from '../../validation/validator.js'
import type { Exchange } from '../exchange.js'
import { HttpError } from './http-error.js'

function stillReferenced(cause: ForeignKeyConstraintError): HttpError {
  const others = cause.table ? `records in ${cause.table}` : 'other records'
  const message = `This record cannot be deleted while ${others} refer to it. Delete or change those first.`
  return new HttpError(409, message, { code: 'E_STILL_REFERENCED', cause })
}

/** The field of a column's name: in the body, or else in the one object of it that has it, as in `{ user: { email } }`. */
function fieldFor(column: string, body: Record<string, unknown>): Trail | undefined {
  if (Object.hasOwn(body, column)) return { parent: undefined, key: column }
  const [envelope, ...others] = Object.keys(body).filter(
    (key) => isPlainObject(body[key]) && Object.hasOwn(body[key], column),
  )
  if (envelope === undefined || others.length > 0) return undefined
  return { parent: { parent: undefined, key: envelope }, key: column }
}

/**
 * Two requests can pass `unique` or `exists` at once, and then the database refuses one. Where the column is a field
 * of the body, that one is answered as if the rule had failed. Any other error is given back as it is.
 */
export function blameClient(error: unknown, { req, container }: Exchange): unknown {
  const isForeignKey = error instanceof ForeignKeyConstraintError
  if (!isForeignKey && !(error instanceof UniqueConstraintError)) return error
  if (isForeignKey && /^\s*delete\b/i.test(error.sql)) return stillReferenced(error)

  const body = Object(req.body) as Record<string, unknown>
  const fields = error.columns.flatMap((column) => fieldFor(column, body) ?? [])
  if (fields.length === 0) return error
  const findings = new Findings(container.make(ValidatorFactory).services, body)
  for (const field of fields) findings.failRule(field, isForeignKey ? 'exists' : 'unique')
  return new ValidationError(findings.errors)
}
