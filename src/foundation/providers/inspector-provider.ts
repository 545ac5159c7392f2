import { env } from '../../container/env.js'
import { scopes } from '../../container/scope.js'
import { knownModels } from '../../database/orm/model/column.js'
import { type ModelClass, ModelSettings } from '../../database/orm/model/settings.js'
import { HttpError } from '../../http/errors/http-error.js'
import type { Exchange } from '../../http/exchange.js'
import { queryOf } from '../../http/input/query-string.js'
import type { Response } from '../../http/response/response.js'
import { RouteTable } from '../../http/routing/route-table.js'
import { StaticFiles } from '../../http/server/static-files.js'
import type { Journal } from '../../inspector/journal.js'
import { addObserver } from '../../observation/observers.js'
import { DEV_SERVER } from '../dev-server-variable.js'
import { isLocalRequest } from '../local-request.js'
import { ServiceProvider } from '../service-provider.js'

/** The second is for an application with a route such as `/:slug`, which has the first. */
const PATHS = ['/_inspector', '/_espalier/dev/inspector']

/** Records requests and jobs, and shows them, in development. Otherwise nothing of it is loaded. */
export class InspectorProvider extends ServiceProvider {
  #stop: (() => void) | undefined

  override async boot(): Promise<void> {
    if (!this.#isWanted) return
    const app = this.$app
    const { Journal } = await import('../../inspector/journal.js')
    const { Recorder } = await import('../../inspector/recording/recorder.js')
    const journal = new Journal()
    const cacheTable = String(app.config.get<unknown>('cache.table', 'cache_entries'))
    this.#stop = addObserver(new Recorder(journal, { container: app, paths: PATHS, cacheTable }))
    for (const path of PATHS) app.make(StaticFiles).addPage(path, (response) => this.#show(response, journal))
    // After the line in which server.ts says where it listens.
    if (env.optional(DEV_SERVER)) app.onListening(() => setImmediate(() => console.log(this.#whereItIs())))
  }

  override shutdown(): void {
    this.#stop?.()
  }

  /** An environment that is unset counts as development, but may be a deployment that forgot to set it. */
  get #isWanted(): boolean {
    const stated = [env.optional('NODE_ENV'), env.optional('APP_ENV')]
    if (this.$app.config.get('app.env') !== 'development' || stated.includes('production')) return false
    return env.boolean('ESPALIER_INSPECTOR', stated[0] === 'development' || Boolean(env.optional(DEV_SERVER)))
  }

  #whereItIs(): string {
    const { tree } = this.$app.make(RouteTable)
    const path = PATHS.find((each) => !tree.find('GET', each))
    if (!path)
      return `The inspector cannot be shown, as the application's routes have ${PATHS.join(' and ')}.`
    const url = new URL(path, this.$app.listeningAt)
    if (url.hostname === '0.0.0.0' || url.hostname === '[::]') url.hostname = 'localhost'
    return `Inspector at ${url.href}`
  }

  async #show(response: Response, journal: Journal): Promise<void> {
    const app = this.$app
    const { req } = scopes.getStore() as Exchange
    if (!isLocalRequest(req)) throw new HttpError(404)
    const { showInspector } = await import('../../inspector/show-inspector.js')
    const found = app.classes.filter((type) => (type as ModelClass).prototype instanceof ModelSettings)
    await showInspector(response, new URLSearchParams(queryOf(req.url)), {
      name: app.config.get<string>('app.name'),
      root: app.path(),
      journal,
      models: found.length > 0 ? (found as ModelClass[]) : [...knownModels],
    })
  }
}
