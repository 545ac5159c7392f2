export type ErrorCode = `E_${string}`

interface EspalierErrorOptions {
  cause?: unknown
  /** The HTTP status that answers a request which ends in this error. Below 500, the client sees the message. */
  status?: number
}

/** Every error that the framework raises: a stable code, and a message with the cause and the way out. */
export class EspalierError extends Error {
  readonly code: ErrorCode
  readonly status: number

  constructor(code: ErrorCode, message: string, options: EspalierErrorOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined)
    this.name = new.target.name
    this.code = code
    this.status = options.status ?? 500
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
