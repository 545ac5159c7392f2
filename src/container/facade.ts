import { EspalierError } from '../support/espalier-error.js'
import { declaredLifetime } from './decorators.js'
import { currentContainer } from './scope.js'
import type { Token } from './token.js'

/**
 * An object that forwards to the current application's service.
 *
 * ```ts
 * export const Audit = createFacade('Audit', AuditLog)
 * ```
 *
 * @param standalone Gives the service to use where no application binds one.
 */
export function createFacade<T extends object>(name: string, token: Token<T>, standalone?: () => T): T {
  function service(): T {
    const container = currentContainer()
    if (container?.bound(token)) return container.make(token)
    if (standalone) return standalone()
    if (container && typeof token === 'function' && declaredLifetime(token)) return container.make(token)
    if (container) {
      throw new EspalierError(
        'E_NO_APPLICATION',
        `${name} was used, but no open application has bound its service. Install its provider, and use it after that has registered.`,
      )
    }
    throw new EspalierError(
      'E_NO_APPLICATION',
      `${name} was used while no application is open. Use it after createApp(), or in a provider or a route file.`,
    )
  }

  return new Proxy({} as T, {
    get(_, key) {
      // Module loaders, `await` and inspectors probe these with no application open.
      if (typeof key === 'symbol' || key === 'then') return undefined
      const target = service()
      const member: unknown = Reflect.get(target, key)
      return typeof member === 'function' ? (member.bind(target) as unknown) : member
    },
  })
}
