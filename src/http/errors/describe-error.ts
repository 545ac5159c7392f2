import { EspalierError } from '../../support/espalier-error.js'
import { codeForStatus, HttpError, statusText } from './http-error.js'

/** What a client may be told about an error. */
export interface PublicError {
  status: number
  code: string
  message: string
  /** Whether the message is the error's own, or only the status's name. */
  exposed: boolean
}

/** Express middleware marks its errors with these. */
interface ExpressError {
  status?: unknown
  statusCode?: unknown
  expose?: unknown
  response?: unknown
}

function statusOf(error: unknown): number {
  const { status, statusCode, response } = Object(error) as ExpressError
  const claimed = status ?? statusCode
  // An HTTP client's error has a status too, but it is another server's answer and not ours.
  if (response !== undefined || typeof claimed !== 'number') return 500
  return Number.isInteger(claimed) && claimed >= 400 && claimed <= 599 ? claimed : 500
}

export function describeError(error: unknown): PublicError {
  const status = statusOf(error)
  if (error instanceof HttpError || (error instanceof EspalierError && status < 500)) {
    return { status: error.status, code: error.code, message: error.message, exposed: true }
  }
  const exposed = error instanceof Error && (error as ExpressError).expose === true
  return {
    status,
    code: codeForStatus(status),
    message: exposed ? error.message : statusText(status),
    exposed,
  }
}
