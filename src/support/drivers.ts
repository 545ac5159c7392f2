import { didYouMean } from './did-you-mean.js'
import { EspalierError } from './espalier-error.js'

/** The named factories behind a manager: disks, session stores, guards, user providers. */
export class Drivers<Factory> {
  readonly #kind: string
  readonly #factories: Map<string, Factory>

  /** @param kind What the drivers are, for messages: 'session driver'. */
  constructor(kind: string, builtIn: Record<string, Factory> = {}) {
    this.#kind = kind
    this.#factories = new Map(Object.entries(builtIn))
  }

  extend(name: string, factory: Factory): void {
    this.#factories.set(name, factory)
  }

  get(name: string): Factory {
    const factory = this.#factories.get(name)
    if (factory) return factory
    const known = [...this.#factories.keys()]
    throw new EspalierError(
      'E_UNKNOWN_DRIVER',
      `There is no ${this.#kind} named '${name}'.${didYouMean(name, known)} ` +
        `Use one of ${known.join(', ')}, or register yours in a provider.`,
    )
  }
}
