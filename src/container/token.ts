import type { AbstractConstructor } from '../support/types.js'

/** What a service is asked for by: its class, or a name for a value that has none. */
export type Token<T = unknown> = AbstractConstructor<T> | string | symbol

export type Lifetime = 'transient' | 'singleton' | 'scoped'

export function nameOf(token: Token): string {
  if (typeof token === 'function') return token.name || 'an anonymous class'
  return typeof token === 'string' ? `'${token}'` : token.toString()
}
