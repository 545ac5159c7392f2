export type { AccountsConfig } from './accounts/accounts-config.js'
export { EmailVerification } from './accounts/email-verification.js'
export { Passwords } from './accounts/password-resets.js'
export { AuthContext } from './auth-context.js'
export { Auth } from './auth-facade.js'
export type { Authenticatable, AuthTypes, AuthUser } from './auth-user.js'
export { Gate } from './authorization/gate.js'
export { Policy } from './authorization/policies.js'
export { AuthenticationError, AuthorizationError } from './errors.js'
export {
  Attempting,
  CurrentDeviceLogout,
  Failed,
  Lockout,
  Login,
  Logout,
  OtherDeviceLogout,
  PasswordReset,
  Verified,
} from './events.js'
export { Guard } from './guards/guard-decorator.js'
export { Authenticate } from './middleware/authenticate.js'
export { RedirectIfAuthenticated } from './middleware/redirect-if-authenticated.js'
export { Limit } from './throttling/limit.js'
export { RateLimiter } from './throttling/rate-limiter.js'
export type { AccessToken } from './tokens/access-token.js'
export { AuthenticatableModel } from './users/authenticatable-model.js'
export type { UserProvider } from './users/user-provider.js'
