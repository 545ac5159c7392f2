import { isPlainObject } from '../support/types.js'
import type { AuthUser } from './auth-user.js'

/** A queued listener stores its event, so no event may hold a password, a hash of one or a remember token. */
function withoutSecrets(values: object): Record<string, unknown> {
  const isSafe = ([name, value]: [string, unknown]) =>
    !/password|remember_?token/i.test(name) && typeof value !== 'function'
  return Object.fromEntries(Object.entries(values).filter(isSafe))
}

/** A model is stored by its key, and a plain row whole. */
function eventUser(user: object): AuthUser {
  return (isPlainObject(user) ? withoutSecrets(user) : user) as AuthUser
}

/** A guard is about to check credentials, to log in with them. */
export class Attempting {
  /** Without the password. */
  readonly credentials: Record<string, unknown>

  constructor(
    readonly guard: string,
    credentials: object,
    readonly remember: boolean,
  ) {
    this.credentials = withoutSecrets(Object(credentials) as object)
  }
}

/** An attempt has not logged anyone in. */
export class Failed {
  /** Whom the credentials name, if anyone. */
  readonly user: AuthUser | null
  /** Without the password. */
  readonly credentials: Record<string, unknown>

  constructor(
    readonly guard: string,
    user: object | null,
    credentials: object,
  ) {
    this.user = user && eventUser(user)
    this.credentials = withoutSecrets(Object(credentials) as object)
  }
}

abstract class UserEvent {
  readonly user: AuthUser

  constructor(
    readonly guard: string,
    user: object,
  ) {
    this.user = eventUser(user)
  }
}

/** A user has logged in, or a remember cookie has brought one back. */
export class Login extends UserEvent {
  constructor(
    guard: string,
    user: object,
    readonly remember: boolean,
  ) {
    super(guard, user)
  }
}

export class Logout extends UserEvent {}

/** A user has logged out, and stays remembered on other devices. */
export class CurrentDeviceLogout extends UserEvent {}

/** A user has ended all of their other sessions. */
export class OtherDeviceLogout extends UserEvent {}

/** `throttle.login` has begun to refuse attempts at an account from an address. */
export class Lockout {
  constructor(
    /** As the client gave it. */
    readonly account: string,
    readonly ip: string,
  ) {}
}

abstract class AccountEvent {
  readonly user: AuthUser

  constructor(user: object) {
    this.user = eventUser(user)
  }
}

/** A user has chosen a new password by a reset link. */
export class PasswordReset extends AccountEvent {}

/** A user has confirmed their email address. */
export class Verified extends AccountEvent {}
