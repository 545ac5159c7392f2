import { DEFAULT_MAX_ERRORS } from '../../validation/validator.js'
import { HttpError } from '../errors/http-error.js'

export interface Limits {
  /** Bytes of a body once decompressed, or of the text fields of a multipart form. */
  body: number
  /** Bytes of one uploaded file. */
  fileSize: number
  files: number
  /** Fields of a form or a query string. Each item of a list is one. */
  fields: number
  /** Levels of nesting. */
  depth: number
  /** Errors, after which a validation ends. */
  validationErrors: number
}

export interface BodySettings {
  limits: Limits
  /** Where uploads wait while their request runs. The system's temporary folder by default. */
  uploadDirectory: string
}

const MEGABYTE = 1024 * 1024

export const DEFAULT_LIMITS: Limits = {
  body: 2 * MEGABYTE,
  fileSize: 50 * MEGABYTE,
  files: 20,
  fields: 10_000,
  depth: 32,
  validationErrors: DEFAULT_MAX_ERRORS,
}

function bytes(count: number): string {
  return count % MEGABYTE === 0 ? `${count / MEGABYTE} MB` : `${count} bytes`
}

type RefusedLimit = Exclude<keyof Limits, 'validationErrors'>

const REFUSALS = {
  body: [413, 'E_BODY_TOO_LARGE', (most) => `The body is larger than the limit of ${bytes(most)}`],
  fileSize: [413, 'E_FILE_TOO_LARGE', (most) => `A file is larger than the limit of ${bytes(most)}`],
  files: [413, 'E_TOO_MANY_FILES', (most) => `The request has more than the limit of ${most} files`],
  fields: [413, 'E_TOO_MANY_FIELDS', (most) => `The request has more than the limit of ${most} fields`],
  depth: [400, 'E_NESTED_TOO_DEEP', (most) => `The input is nested deeper than the limit of ${most} levels`],
} satisfies Record<RefusedLimit, [number, `E_${string}`, (most: number) => string]>

export function pastLimit(limits: Limits, name: RefusedLimit): HttpError {
  const [status, code, describe] = REFUSALS[name]
  return new HttpError(status, `${describe(limits[name])}. Send less, or raise http.limits.${name}.`, {
    code,
  })
}

export function malformedBody(problem: string, cause?: unknown): HttpError {
  return new HttpError(400, problem, { code: 'E_MALFORMED_BODY', cause })
}

export function requestAborted(): HttpError {
  return new HttpError(400, 'The client left before its body was read.', { code: 'E_REQUEST_ABORTED' })
}
