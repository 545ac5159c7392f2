import { EspalierError } from '../support/espalier-error.js'

export type UserId = string | number

/** An application names its user's class here: `declare module 'espalier' { interface AuthTypes { user: User } }`. */
export interface AuthTypes {}

export type AuthUser = AuthTypes extends { user: infer User extends object }
  ? User
  : { id: UserId; [attribute: string]: unknown }

/** What a user may define to depart from the attributes `id`, `password` and `remember_token`. */
export interface Authenticatable {
  getAuthIdentifierName?(): string
  getAuthIdentifier?(): unknown
  getAuthPasswordName?(): string
  getAuthPassword?(): unknown
  getRememberTokenName?(): string
  getRememberToken?(): unknown
  setRememberToken?(value: string): unknown
}

type Attributes = Authenticatable & { $primaryKey?: string } & Record<string, unknown>

export function idNameOf(user: object): string {
  return (user as Attributes).getAuthIdentifierName?.() ?? (user as Attributes).$primaryKey ?? 'id'
}

export function passwordNameOf(user: object): string {
  return (user as Attributes).getAuthPasswordName?.() ?? 'password'
}

export function rememberTokenNameOf(user: object): string {
  return (user as Attributes).getRememberTokenName?.() ?? 'remember_token'
}

export function idOf(user: unknown): UserId {
  const isObject = typeof user === 'object' && user !== null
  const id = isObject && ((user as Attributes).getAuthIdentifier?.() ?? (user as Attributes)[idNameOf(user)])
  if (typeof id === 'number' || (typeof id === 'string' && id !== '')) return id
  // A bigint, or an id that is an object with a text of its own, as MongoDB's is.
  const text = id ? (id as bigint).toString?.() : undefined
  if (text && typeof id !== 'boolean' && !text.startsWith('[object ')) return text
  throw new EspalierError(
    'E_INVALID_USER',
    `A user is an object with an id, and this one ${isObject ? 'has none' : `is ${user === null ? 'null' : typeof user}`}. ` +
      `Await it and save it first, or give it getAuthIdentifier().`,
  )
}

const textOrNull = (value: unknown) => (typeof value === 'string' && value !== '' ? value : null)

export function passwordHashOf(user: object): string | null {
  return textOrNull((user as Attributes).getAuthPassword?.() ?? (user as Attributes)[passwordNameOf(user)])
}

export function rememberTokenOf(user: object): string | null {
  return textOrNull(
    (user as Attributes).getRememberToken?.() ?? (user as Attributes)[rememberTokenNameOf(user)],
  )
}
