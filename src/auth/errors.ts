import { HttpError } from '../http/errors/http-error.js'

/** The request needs a user, and has none. */
export class AuthenticationError extends HttpError {
  /** @param challenges The schemes that would do, for WWW-Authenticate. */
  constructor(message: string = 'Unauthenticated.', challenges: string[] = []) {
    const headers = challenges.length > 0 ? { 'WWW-Authenticate': challenges.join(', ') } : undefined
    super(401, message, { code: 'E_UNAUTHENTICATED', headers })
  }
}

/** The user may not do this. */
export class AuthorizationError extends HttpError {
  constructor(message: string = 'This action is unauthorized.', status: number = 403) {
    super(status, message)
  }
}
