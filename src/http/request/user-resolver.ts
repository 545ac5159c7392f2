/** The token of a `(guard?: string) => user` function, which the authentication floor binds. */
export const USER_RESOLVER: symbol = Symbol('user resolver')

/** The authentication floor adds `user`, what that function returns, by declaration merging. */
export interface UserTypes {}

export type UserOfRequest = UserTypes extends { user: infer User } ? User : unknown
