import { AsyncLocalStorage } from 'node:async_hooks'
import type { Token } from './token.js'

interface Resolver {
  bound(token: Token): boolean
  make<T>(token: Token<T>): T
  /** @internal */
  shared<T>(token: Token<T>): T
}

/** One unit of work, such as a request or a command, and the scoped services made for it. */
export interface Scope {
  readonly container: Resolver
  /** The HTTP context, when the work is a request. */
  readonly request: object | undefined
  /** Set when the work is a job. */
  readonly job?: { id: string; name: string }
  /** Set when the work is the framework's own, of which tracing and the inspector are not told. */
  readonly isHousekeeping?: boolean
  instances: Map<Token, unknown> | undefined
}

export const scopes: AsyncLocalStorage<Scope> = new AsyncLocalStorage()

/**
 * From Node 24 on, a scope that a server's callback enters ends with that callback, and `run` would copy a map only to
 * leave it. Before, the scope would stay on the connection, for the next request to find.
 */
export const SCOPES_END_WITH_CALLBACK: boolean = !('_propagate' in AsyncLocalStorage.prototype)

const openContainers: Resolver[] = []

/** Makes a container the one that facades use outside any scope, until the returned function is called. */
export function openContainer(container: Resolver): () => void {
  openContainers.push(container)
  return () => {
    const index = openContainers.indexOf(container)
    if (index >= 0) openContainers.splice(index, 1)
  }
}

/** The application that is running this code; outside any, the one opened last. */
export function currentContainer(): Resolver | undefined {
  return scopes.getStore()?.container ?? openContainers.at(-1)
}
