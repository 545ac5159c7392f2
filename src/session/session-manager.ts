import { Logger } from '../container/logger.js'
import type { Container } from '../container/container.js'
import { invalidSetting } from '../container/settings.js'
import { Drivers } from '../support/drivers.js'
import { Repository } from './repository.js'
import { lifetimeOf, type SessionConfig } from './session-config.js'
import type { ExpressSessionStore, SessionHandlerInterface } from './stores/contracts.js'
import { ExpressStoreHandler } from './stores/express-store-handler.js'
import { HandlerStore } from './stores/handler-store.js'
import type { Store } from './stores/store.js'

type SessionDriver<App> = (app: App, config: SessionConfig) => SessionHandlerInterface | ExpressSessionStore

interface OpenStore {
  store: Store
  repository: Repository
  timer: NodeJS.Timeout
}

/** How often expired sessions are collected, in milliseconds, unless their lifetime is shorter. */
const COLLECT_EVERY = 5 * 60_000

function hasMethods<T>(value: unknown, ...names: (keyof T)[]): value is T {
  return names.every((name) => typeof (value as T | undefined)?.[name] === 'function')
}

/** An application's session drivers, and the store that is in use. It opens with the first session. */
export class SessionManager<App extends Container = Container> {
  /** @internal */
  readonly config: SessionConfig
  readonly #app: App
  readonly #savePath: string
  readonly #drivers: Drivers<() => Store>
  #open: OpenStore | undefined
  #collecting: Promise<void> | undefined

  /** @internal */
  constructor(app: App, config: SessionConfig, savePath: string, builtIn: Record<string, () => Store>) {
    this.config = config
    this.#app = app
    this.#savePath = savePath
    this.#drivers = new Drivers('session driver', builtIn)
  }

  /** Adds a driver. The factory gives a handler or an express-session store. */
  extend(name: string, driver: SessionDriver<App>): this {
    this.#drivers.extend(name, () => this.#adapt(driver(this.#app, this.config), `session.driver '${name}'`))
    return this
  }

  /** Removes expired sessions now. It also happens by itself. */
  async collect(): Promise<void> {
    await this.#opened.store.collect?.()
  }

  /** @internal */
  get repository(): Repository {
    return this.#opened.repository
  }

  /** @internal Throws unless the settings name a store. */
  check(): void {
    if (this.config.store) this.#adapt(this.config.store, 'session.store')
    else this.#drivers.get(this.config.driver)
  }

  /** @internal */
  async close(): Promise<void> {
    clearInterval(this.#open?.timer)
    await this.#open?.repository.idle()
    await this.#collecting
    await this.#open?.store.close?.()
  }

  get #opened(): OpenStore {
    if (this.#open) return this.#open
    const { config } = this
    const store = config.store
      ? this.#adapt(config.store, 'session.store')
      : this.#drivers.get(config.driver)()
    const interval = Math.min(lifetimeOf(config), COLLECT_EVERY)
    const timer = this.#app.run(() => setInterval(() => this.#collectInBackground(), interval).unref())
    return (this.#open = { store, repository: new Repository(store, config), timer })
  }

  #collectInBackground(): void {
    this.#collecting ??= this.collect()
      .catch((err: unknown) =>
        this.#app.make(Logger).warn({ err }, 'Expired sessions could not be collected'),
      )
      .finally(() => (this.#collecting = undefined))
  }

  #adapt(given: unknown, setting: string): Store {
    const options = {
      savePath: this.#savePath,
      sessionName: this.config.cookie,
      lifetime: lifetimeOf(this.config),
    }
    if (hasMethods<SessionHandlerInterface>(given, 'read', 'write', 'destroy'))
      return new HandlerStore(given, options)
    if (hasMethods<ExpressSessionStore>(given, 'get', 'set', 'destroy')) {
      return new HandlerStore(new ExpressStoreHandler(given), options)
    }
    throw invalidSetting(
      setting,
      'gives no store. Give an object with read, write and destroy, or an express-session store with get, set and destroy.',
    )
  }
}
