import { STATUS_CODES } from 'node:http'
import { type ErrorCode, EspalierError } from '../../support/espalier-error.js'

interface HttpErrorOptions {
  code?: ErrorCode
  headers?: Record<string, string | number>
  cause?: unknown
}

export function statusText(status: number): string {
  return STATUS_CODES[status] ?? (status === 419 ? 'Page Expired' : 'Error')
}

export function codeForStatus(status: number): ErrorCode {
  return `E_${statusText(status).toUpperCase().replace(/\W+/g, '_')}`
}

/** An answer that ends the request. Its message is meant for the client, whatever the status. */
export class HttpError extends EspalierError {
  readonly headers: Record<string, string | number>

  constructor(status: number, message: string = statusText(status), options: HttpErrorOptions = {}) {
    super(options.code ?? codeForStatus(status), message, { ...options, status })
    this.headers = options.headers ?? {}
  }
}

export function abort(status: number, message?: string, headers?: HttpErrorOptions['headers']): never {
  throw new HttpError(status, message, { headers })
}
