import type { delay } from 'tsyringe'
import type { AbstractConstructor } from '../support/types.js'

/** What a service is asked for by: its class, or a name for a value that has none. */
export type Token<T = unknown> = AbstractConstructor<T> | string | symbol

/** What tsyringe's `delay` gives: a class that is built when its instance is first used. */
export type Delayed = ReturnType<typeof delay<unknown>>

export type Lifetime = 'transient' | 'singleton' | 'scoped'

export function isDelayed(token: unknown): token is Delayed {
  return typeof token === 'object' && token !== null && 'createProxy' in token
}

export function nameOf(token: Token): string {
  if (typeof token === 'function') return token.name || 'an anonymous class'
  return typeof token === 'string' ? `'${token}'` : String(token)
}
