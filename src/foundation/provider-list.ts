import type { Token } from '../container/token.js'
import type { Registration } from '../container/tsyringe.js'
import { ErrorHandler } from '../http/errors/error-handler.js'
import { isSubclass } from '../support/types.js'
import type { AppOptions } from './app-options.js'
import type { Application } from './application.js'
import { CORE_PROVIDERS } from './providers/core-providers.js'
import { isProvider, type ProviderClass, ServiceProvider } from './service-provider.js'

/** Registers and boots an application's providers, and keeps its own bindings in front of its packages'. */
export class ProviderList {
  readonly #app: Application
  readonly #options: AppOptions
  readonly #registered = new Map<ProviderClass, ServiceProvider>()
  readonly #packages = new Set<ServiceProvider>()
  readonly #ownBindings = new Map<Token, Registration>()

  constructor(app: Application, options: AppOptions) {
    this.#app = app
    this.#options = options
  }

  async register(): Promise<void> {
    const app = this.#app
    const { providers = [], errorHandler = errorHandlerAmong(app.classes) } = this.#options
    app.bind(ErrorHandler, errorHandler)
    if (errorHandler) this.#ownBindings.set(ErrorHandler, app.bindings().get(ErrorHandler)!)

    const types = new Set([...CORE_PROVIDERS, ...app.classes.filter(isProvider), ...providers])
    for (const [type, provider] of [...types].map((each) => [each, new each(app)] as const)) {
      await this.#register(type, provider)
    }
    app.additions.close()
  }

  async boot(): Promise<void> {
    for (const provider of this.#registered.values()) await this.#run(provider, () => provider.boot())
  }

  /** The providers that it adds register next, before any that were waiting. */
  async #register(type: ProviderClass, provider: ServiceProvider): Promise<void> {
    const app = this.#app
    const { additions } = app
    const [knownClasses, knownCount] = [additions.classes.length, additions.count]
    this.#registered.set(type, provider)

    await this.#run(provider, async () => {
      await provider.register()
      app.onShutdown(type.name, () => provider.shutdown())
      if (additions.count > knownCount) this.#packages.add(provider)
      const errorHandler = errorHandlerAmong(additions.classes.slice(knownClasses))
      if (errorHandler) app.bind(ErrorHandler, errorHandler)
    })

    for (const added of additions.classes.slice(knownClasses)) {
      if (!isProviderClass(added) || this.#registered.has(added)) continue
      const nested = new added(app)
      this.#packages.add(nested)
      await this.#register(added, nested)
    }
  }

  async #run(provider: ServiceProvider, step: () => unknown): Promise<void> {
    if (CORE_PROVIDERS.includes(provider.constructor as ProviderClass)) {
      await step()
      return
    }
    const before = this.#app.bindings()
    await step()
    for (const [token, binding] of this.#app.bindings()) {
      if (binding === before.get(token)) continue
      const own = this.#ownBindings.get(token)
      if (!this.#packages.has(provider)) this.#ownBindings.set(token, binding)
      else if (own) this.#app.prefer(token, own)
    }
  }
}

function isProviderClass(type: unknown): type is ProviderClass {
  return isSubclass(type, ServiceProvider)
}

function errorHandlerAmong(classes: unknown[]): AppOptions['errorHandler'] {
  return classes.findLast((type) => isSubclass(type, ErrorHandler))
}
