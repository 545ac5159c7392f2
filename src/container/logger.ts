interface LogMethod {
  (message: string): void
  /** @param details Fields for the log line. An error goes under `err`. */
  (details: object, message?: string): void
}

/** Structured logging. Inside a request, every line carries the request's id. */
export abstract class Logger {
  abstract readonly debug: LogMethod
  abstract readonly info: LogMethod
  abstract readonly warn: LogMethod
  abstract readonly error: LogMethod
  abstract child(details: object): Logger
}
