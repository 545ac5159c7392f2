import { type RequestSession, SESSION_KEYS } from '../http/request-session.js'
import { childOf } from '../support/dot-path.js'
import { MessageBag, type MessagesByField } from '../validation/message-bag.js'

/** The errors that the previous request flashed: the default bag, which also leads to the named ones. */
export class FlashedErrors extends MessageBag {
  readonly #named: unknown

  constructor(session: RequestSession | undefined) {
    super((session?.get(SESSION_KEYS.errors) ?? {}) as MessagesByField)
    this.#named = session?.get(SESSION_KEYS.errorBags)
  }

  /** Empty if nothing was flashed under the name. */
  getBag(name: string): MessageBag {
    return name === 'default'
      ? this
      : new MessageBag(childOf(this.#named, name) as MessagesByField | undefined)
  }

  hasBag(name: string): boolean {
    return this.getBag(name).any()
  }
}

/** Errors whose list gives its messages to `for...in` as well as to `for...of`. */
export class EnumerableErrors extends FlashedErrors {
  override all(): string[] {
    const messages = new Set<unknown>(super.all())
    const isMessage = (list: string[], key: string | symbol): boolean => messages.has(key) && !(key in list)
    return new Proxy(super.all(), {
      ownKeys: (list) => [...new Set([...list, 'length'])],
      getOwnPropertyDescriptor: (list, key) =>
        isMessage(list, key)
          ? { value: key, enumerable: true, configurable: true }
          : Reflect.getOwnPropertyDescriptor(list, key),
      get: (list, key) => (isMessage(list, key) ? key : Reflect.get(list, key)),
    })
  }
}
