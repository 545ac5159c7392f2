import type { Token } from './token.js'
export interface Container {
  bound(token: Token): boolean
  make<T>(token: Token<T>): T
}
