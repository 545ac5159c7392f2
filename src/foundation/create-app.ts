import { join } from 'node:path'
import { declaredLifetime } from '../container/decorators.js'
import { loadEnv } from '../container/env-file.js'
import type { Token } from '../container/token.js'
import { isController } from '../http/routing/decorators.js'
import { RouteTable } from '../http/routing/route-table.js'
import { Router } from '../http/routing/router.js'
import { importFolder } from '../support/modules.js'
import { isRequestClass, plansWithin } from '../validation/classes/class-plan.js'
import { type AppOptions, listedClasses } from './app-options.js'
import { Application } from './application.js'
import { resolveAppSettings } from './config/app-settings.js'
import { Config } from './config/config.js'
import { loadConfigFiles, mergeConfig } from './config/load-config.js'
import { layoutAt } from './layout.js'
import { ProviderList } from './provider-list.js'
import { checkGuards } from './providers/auth-provider.js'
import { startKernel } from './providers/http-provider.js'
import { loadRouteFiles } from './route-files.js'
import { isProvider } from './service-provider.js'
import { warnOfMistakes } from './start-up-warnings.js'

/** Discovers, checks and starts an application. It is then ready for requests, but does not yet listen. */
export function createApp(options: AppOptions = {}): Promise<Application> {
  return launch(Application, options)
}

type ApplicationClass<App> = new (...args: ConstructorParameters<typeof Application>) => App

/** An application whose providers have registered, and the rest of its start. */
export interface Registered<App extends Application> {
  app: App
  boot(): Promise<App>
}

/** @param prepare Runs once the configuration is loaded, before any of the application's code. */
export async function launch<App extends Application>(
  type: ApplicationClass<App>,
  options: AppOptions,
  prepare?: (app: App) => Promise<void>,
): Promise<App> {
  const registered = await register(type, options, prepare)
  return registered.boot()
}

/** The first half of the start. It is enough for the console to learn which commands there are. */
export async function register<App extends Application>(
  type: ApplicationClass<App>,
  options: AppOptions,
  prepare?: (app: App) => Promise<void>,
): Promise<Registered<App>> {
  const listed = listedClasses(options)
  const layout = layoutAt(options.root)
  if (options.root) loadEnv(layout.root)
  const config = new Config(
    mergeConfig(options.root ? await loadConfigFiles(layout.code) : {}, options.config),
  )
  config.resolve('app', resolveAppSettings)

  const app = new type(layout, config)
  app.instance<Application>(Application, app).instance(Config, config)
  const providers = new ProviderList(app, options)
  await closingOnFailure(app, async () => {
    await prepare?.(app)
    const found = options.root ? await importFolder(join(layout.code, 'app')) : []
    app.classes.push(...new Set([...found, ...listed].filter((value) => typeof value === 'function')))
    // Not before: what a module resolves as it loads outlives the application.
    app.answerGlobalCalls()
    await providers.register()
  })

  const boot = (): Promise<App> =>
    closingOnFailure(app, async () => {
      await providers.boot()
      await addRoutes(app, options)
      checkServices(app)
      startKernel(app)
      checkGuards(app)
      checkRequests(app)
    })
  return { app, boot }
}

async function closingOnFailure<App extends Application>(app: App, step: () => Promise<void>): Promise<App> {
  try {
    await app.run(step)
    return app
  } catch (error) {
    await app.close()
    throw error
  }
}

async function addRoutes(app: Application, options: AppOptions): Promise<void> {
  const router = app.make(Router)
  for (const controller of new Set([...app.classes.filter(isController), ...(options.controllers ?? [])])) {
    router.addController(controller)
  }
  if (options.root) await loadRouteFiles(app.layout.code, router)
  await options.routes?.(router)
}

function checkServices(app: Application): void {
  const services = app.classes.filter((type) => declaredLifetime(type as object) && !isProvider(type))
  app.session.check()
  app.check()
  app.check(services as Token[])
}

function checkRequests(app: Application): void {
  const { routes } = app.make(RouteTable)
  const inputs = routes.flatMap((route) =>
    route.arguments.flatMap((each) => (each.kind === 'input' ? each.type : [])),
  )
  const plans = plansWithin(inputs.filter(isRequestClass))
  const checks = plans.flatMap(({ fields }) =>
    fields.flatMap(({ whole, each }) => [...whole.checks, ...each.checks]),
  )
  app.check(checks.flatMap(({ service }) => service ?? []))
  warnOfMistakes(app, routes, [...plans.map(({ type }) => type), ...app.classes.filter(isRequestClass)])
}
