import type { Container } from '../container/container.js'
import { invalidSetting } from '../container/settings.js'
import type { HttpContext } from '../http/http-context.js'
import { SessionManager } from '../session/session-manager.js'
import { didYouMean } from '../support/did-you-mean.js'
import { Drivers } from '../support/drivers.js'
import { EspalierError } from '../support/espalier-error.js'
import type { GuardConfig, ResolvedAuthConfig, UserProviderConfig } from './auth-config.js'
import type { AuthGuard } from './guards/auth-guard.js'
import { customGuard, type GuardImplementation } from './guards/custom-guard.js'
import { declarationOf, type GuardClass, type SecurityScheme } from './guards/guard-decorator.js'
import type { GuardSetting } from './guards/identifying-guard.js'
import { SessionGuard } from './guards/session-guard.js'
import { TokenGuard } from './guards/token-guard.js'
import type { UserProvider } from './users/user-provider.js'

type GuardDriver<App extends Container> = (
  this: AuthManager<App>,
  app: App,
  name: string,
  config: GuardConfig,
) => GuardImplementation

type ProviderDriver<App> = (app: App, config: UserProviderConfig) => UserProvider

/** An application's guards and user providers, and the drivers that make them. */
export class AuthManager<App extends Container = Container> {
  /** @internal */
  readonly config: ResolvedAuthConfig
  readonly #app: App
  readonly #classes = new Map<string, GuardClass>()
  readonly #providers = new Map<string, () => UserProvider>()
  readonly #providerDrivers = new Drivers<(config: UserProviderConfig) => UserProvider>(
    'user provider driver',
  )
  readonly #guardDrivers = new Drivers<(setting: GuardSetting, config: GuardConfig) => AuthGuard>(
    'guard driver',
    {
      session: (setting, config) => new SessionGuard(setting, config),
      token: (setting, config) => new TokenGuard(setting, config),
    },
  )

  /** @internal */
  constructor(app: App, config: ResolvedAuthConfig, classes: GuardClass[]) {
    this.#app = app
    this.config = config
    for (const type of classes) this.#addClass(type)
  }

  /**
   * Adds the guards of packages, but for those whose names the application uses.
   * @internal
   */
  addDefaults(classes: GuardClass[]): void {
    const own = new Set([...this.#classes.keys(), ...Object.keys(this.config.guards)])
    for (const type of classes) {
      if (!own.has(declarationOf(type).name)) this.#addClass(type)
    }
  }

  /** Adds a guard driver. It runs once for each request that uses the guard. */
  extend(name: string, driver: GuardDriver<App>): this {
    this.#guardDrivers.extend(name, (setting, config) =>
      customGuard(setting, driver.call(this, this.#app, setting.name, config)),
    )
    return this
  }

  /** Adds a guard driver that is one function from the request to its user. */
  viaRequest(name: string, authenticate: (request: HttpContext['request']) => unknown): this {
    return this.extend(name, () => ({ authenticate: ({ request }) => authenticate(request) }))
  }

  /** Adds a user provider driver. It runs once, and again after a test has swapped something that it used. */
  provider(name: string, driver: ProviderDriver<App>): this {
    const create = (config: UserProviderConfig) => driver.call(this, this.#app, config)
    this.#providerDrivers.extend(name, create)
    for (const [provider, config] of Object.entries(this.config.providers)) {
      if (config.driver !== name) continue
      this.#app.bind(`auth.providers.${provider}`, () => create(config))
      this.#providers.set(provider, this.#app.lazy<UserProvider>(`auth.providers.${provider}`))
    }
    return this
  }

  createUserProvider(name: string = this.config.defaults.provider): UserProvider {
    const provider = this.#providers.get(name)
    if (provider) return provider()
    throw invalidSetting(
      `auth.providers.${name}`,
      `does not exist.${didYouMean(name, this.#providers.keys())} Add it to config/auth.ts.`,
    )
  }

  /** @internal */
  createGuard(name: string, context: HttpContext | undefined): AuthGuard {
    const config = this.configOf(name)
    const provider = () => this.createUserProvider(config?.provider)
    const setting = { name, container: this.#app, context, provider }
    if (config) return this.#guardDrivers.get(config.driver)(setting, config)
    return customGuard(setting, this.#app.make(this.#classes.get(name)!))
  }

  /**
   * Undefined for a guard that is a class. An unknown name throws.
   * @internal
   */
  configOf(name: string, user: string = 'The application'): GuardConfig | undefined {
    if (this.#classes.has(name)) return undefined
    if (Object.hasOwn(this.config.guards, name)) return this.config.guards[name]
    const known = [...this.#classes.keys(), ...Object.keys(this.config.guards)]
    throw new EspalierError(
      'E_UNKNOWN_GUARD',
      `${user} uses the guard '${name}', which does not exist.${didYouMean(String(name), known)} Add it to auth.guards, ` +
        `or put a class with @Guard('${name}') in app/ or in createApp({ guards }).`,
    )
  }

  /** @internal */
  schemeOf(name: string): SecurityScheme | undefined {
    const config = this.configOf(name)
    if (!config) return declarationOf(this.#classes.get(name)!).scheme
    if (config.driver === 'session') {
      return { type: 'apiKey', in: 'cookie', name: this.#app.make(SessionManager).config.cookie }
    }
    const { scheme = config.driver === 'token' ? 'Bearer' : undefined } = config
    if (typeof scheme !== 'string') return undefined
    if (scheme.toLowerCase() === 'bearer') return { type: 'http', scheme: 'bearer' }
    // OpenAPI's tools know only the registered schemes.
    return { type: 'apiKey', in: 'header', name: 'Authorization', description: `${scheme} <token>` }
  }

  /**
   * Throws unless every driver that the settings name exists.
   * @internal
   */
  check(): void {
    const { defaults, guards, providers } = this.config
    this.configOf(defaults.guard, 'The setting auth.defaults.guard')
    for (const { driver } of Object.values(providers)) this.#providerDrivers.get(driver)
    for (const { driver, provider } of Object.values(guards)) {
      this.#guardDrivers.get(driver)
      if (!this.#providers.has(provider!)) this.createUserProvider(provider)
    }
  }

  #addClass(type: GuardClass): void {
    const { name } = declarationOf(type)
    const rival = this.#classes.get(name)
    if (rival) {
      throw new EspalierError(
        'E_GUARD_CONFLICT',
        `${type.name} and ${rival.name} are both the guard '${name}'. Rename one.`,
      )
    }
    this.#classes.set(name, type)
  }
}
