import type { Server } from 'node:http'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Express } from 'express'
import { AuthManager } from '../auth/auth-manager.js'
import { Container } from '../container/container.js'
import { Logger } from '../container/logger.js'
import { openContainer } from '../container/scope.js'
import { superviseRejections } from '../container/unawaited.js'
import type { UrlParams } from '../http/routing/build-url.js'
import type { RouteArguments, RouteName } from '../http/routing/route-names.js'
import { Router } from '../http/routing/router.js'
import { ExpressHost } from '../http/server/express-host.js'
import { InFlight } from '../http/server/in-flight.js'
import { Listener } from '../http/server/listener.js'
import type { ApiGap, OpenApiDocument } from '../openapi/document.js'
import { SessionManager } from '../session/session-manager.js'
import { endsWithin } from '../support/deadline.js'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor } from '../support/types.js'
import { Additions } from './additions.js'
import type { Config } from './config/config.js'
import type { HealthCheck } from './health/health-config.js'
import type { Layout } from './layout.js'
import { closeOnSignal } from './signals.js'

/** A running application: its container, its configuration and its server. `createApp` makes one. */
export class Application extends Container {
  readonly config: Config
  /** @internal */
  readonly layout: Layout
  /**
   * The classes that were found in app/ or passed to `createApp`, and then those that providers added.
   * @internal
   */
  readonly classes: unknown[] = []
  /** @internal */
  readonly additions: Additions = new Additions(this)
  /** @internal The address that it listens at, once it does. */
  listeningAt: string | undefined
  readonly #host = new ExpressHost()
  readonly #inFlight = new InFlight()
  readonly #listeners: Listener[] = []
  readonly #shutdownSteps: { name: string; run: () => unknown }[] = []
  readonly #listeningSteps: (() => void)[] = []
  readonly #drainSteps: (() => Promise<void>)[] = []
  readonly #release = openContainer(this)
  readonly #stopSupervising = superviseRejections()
  #ignoreSignals: (() => void) | undefined
  #closing: Promise<boolean> | undefined

  /** @internal */
  constructor(layout: Layout, config: Config) {
    super()
    this.layout = layout
    this.config = config
    this.instance(ExpressHost, this.#host).instance(InFlight, this.#inFlight)
  }

  /** The Express application: mount it in another, or hand it to supertest. */
  get express(): Express {
    return this.#host.express
  }

  /** The `node:http` server that `listen()` opens, for `ws` and socket.io. It is there before it listens. */
  get server(): Server {
    return (this.#listeners[0] ?? this.#addListener()).server
  }

  get auth(): AuthManager<Application> {
    return this.make(AuthManager) as AuthManager<Application>
  }

  get session(): SessionManager<Application> {
    return this.make(SessionManager) as SessionManager<Application>
  }

  get isProduction(): boolean {
    return this.config.get('app.env') === 'production'
  }

  /** @internal */
  get isClosing(): boolean {
    return this.#closing !== undefined
  }

  /**
   * The classes that no provider added.
   * @internal
   */
  get ownClasses(): unknown[] {
    return this.classes.slice(0, this.classes.length - this.additions.classes.length)
  }

  /** Adds what discovery would find in app/: controllers, middleware, commands, policies, guards, providers and models. */
  addClasses(...types: AbstractConstructor[]): this {
    this.additions.addClasses(types)
    return this
  }

  /** Adds a folder of migrations, by its absolute path. They share the application's history. */
  addMigrations(folder: string): this {
    this.additions.addMigrations(folder)
    return this
  }

  /** Adds a folder of views, named as 'audit::index'. One in the application's vendor/audit/ takes its place. */
  addViews(namespace: string, folder: string): this {
    this.additions.addViews(namespace, folder)
    return this
  }

  /**
   * Adds a section of the settings, and returns it. Give a function from what the application wrote to the whole
   * section; or give the defaults, and an unknown name or a value of another kind is refused.
   *
   * ```ts
   * app.addConfig('audit', (given) => ({ days: 30, ...given }))
   * app.addConfig('audit', { days: 30 })
   * ```
   */
  addConfig<T extends object, Given extends object = Record<string, unknown>>(
    name: string,
    resolve: (given: Given) => T,
  ): T
  addConfig<T extends object>(name: string, defaults: T): T
  addConfig(name: string, resolver: object): unknown {
    return this.additions.addConfig(name, resolver)
  }

  /** Adds a check to the readiness route. It fails by throwing, by giving false, or by taking too long. */
  addReadinessCheck(name: string, check: HealthCheck): this {
    this.additions.addReadinessCheck(name, check)
    return this
  }

  /** An absolute path, from one relative to the application's root. */
  path(...segments: string[]): string {
    return resolve(this.layout.root, ...segments)
  }

  /** The path of a named route. */
  url<Name extends string>(name: RouteName<Name>, ...args: RouteArguments<Name>): string
  url(name: string, params?: UrlParams): string {
    return this.make(Router).url(name, params)
  }

  /**
   * The OpenAPI description of the routes. It reads the models' tables, and runs no action.
   * `onGap` is told of each part that is left open.
   */
  async openapi(options: { onGap?: (gap: ApiGap) => void } = {}): Promise<OpenApiDocument> {
    const { describeApplication } = await import('./adapters/api-description.js')
    const { document, gaps } = await this.run(() => describeApplication(this, this.config, this.classes))
    for (const gap of gaps) options.onGap?.(gap)
    return document
  }

  /** Resolves to the server's URL. From then on, SIGTERM and SIGINT close the application and end the process. */
  async listen(port: number | string = 3000, host: string = '127.0.0.1'): Promise<string> {
    if (this.#closing)
      throw new EspalierError('E_CANNOT_LISTEN', 'This application is closed. Make another with createApp().')
    const listener = this.#listeners.find(({ isUnused }) => isUnused) ?? this.#addListener()
    const url = await listener.listen(Number(port), host)
    this.#ignoreSignals ??= closeOnSignal(() => this.#close())
    this.listeningAt ??= url
    for (const start of this.#listeningSteps.splice(0)) start()
    return url
  }

  /** Lets running requests finish, then shuts the providers down in reverse. Each gets `http.shutdownTimeout`. */
  async close(): Promise<void> {
    await this.#close()
  }

  /** @internal */
  onShutdown(name: string, run: () => unknown): void {
    this.#shutdownSteps.unshift({ name, run })
  }

  /** @internal For work that goes on beside a server, and not in a command or a test. */
  onListening(start: () => void): void {
    this.#listeningSteps.push(start)
  }

  /** @internal For work that must end before any provider shuts down. It limits its own time. */
  onDrain(finish: () => Promise<void>): void {
    this.#drainSteps.push(finish)
  }

  #addListener(): Listener {
    const listener = new Listener(this.#host.createServer())
    this.#listeners.push(listener)
    return listener
  }

  #close(): Promise<boolean> {
    return (this.#closing ??= this.run(async () => {
      const timeout = this.config.get<number>('http.shutdownTimeout', 0)
      const delay = this.config.get<number>('http.shutdownDelay', 0)
      if (delay > 0 && this.#listeners.some(({ server }) => server.listening)) await sleep(delay)
      const [drained] = await Promise.all([
        this.#drain(timeout),
        ...this.#drainSteps.map((finish) => finish()),
      ])
      const outcomes = [drained, await this.#shutDown(timeout)]
      // Last, so that a provider can say goodbye in the sockets' own protocol.
      await Promise.all(this.#listeners.map((listener) => listener.closeUpgraded()))
      this.#ignoreSignals?.()
      this.#release()
      this.#stopSupervising()
      return outcomes.every(Boolean)
    }))
  }

  async #drain(timeout: number): Promise<boolean> {
    // Requests can still arrive on open connections, so the count is final only when those have closed.
    void this.#inFlight.drain()
    const linger = this.config.get<number>('http.shutdownLinger', 0)
    const closed = Promise.all(this.#listeners.map((listener) => listener.close(linger)))
    if (
      await endsWithin(
        timeout,
        closed.then(() => this.#inFlight.drain()),
      )
    )
      return true

    const requests = this.#inFlight.count
    for (const listener of this.#listeners) listener.cutConnections()
    if (requests > 0)
      this.make(Logger).warn({ requests }, `Requests were cut off after http.shutdownTimeout (${timeout} ms)`)
    return requests === 0
  }

  /** A provider that fails or hangs does not keep the others from their turn. */
  async #shutDown(timeout: number): Promise<boolean> {
    let clean = true
    for (const { name, run } of this.#shutdownSteps) {
      try {
        if (await endsWithin(Math.max(timeout, 1000), Promise.resolve(run()))) continue
        this.make(Logger).warn(`${name}.shutdown() did not end within http.shutdownTimeout`)
      } catch (error) {
        this.make(Logger).error({ err: error }, `${name}.shutdown() failed`)
      }
      clean = false
    }
    return clean
  }
}
