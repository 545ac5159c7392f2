import 'reflect-metadata'
import { Ignitor } from '@adonisjs/core'
import { defineConfig as bodyParser } from '@adonisjs/core/bodyparser'
import * as encryption from '@adonisjs/core/encryption'
import { defineConfig as http, HttpContext } from '@adonisjs/core/http'
import { defineConfig as logger, Logger } from '@adonisjs/core/logger'
import type { ApplicationService, HttpRouterService } from '@adonisjs/core/types'
import type { NextFn } from '@adonisjs/core/types/http'
import { APP_KEY } from './environment.js'

interface AdonisApp {
  providers?: (() => Promise<unknown>)[]
  config?: Record<string, unknown>
  routes: (router: HttpRouterService) => unknown
}

/** The one middleware that every AdonisJS starter kit puts on the server. */
class ContainerBindings {
  handle(context: HttpContext, next: NextFn) {
    context.containerResolver.bindValue(HttpContext, context)
    context.containerResolver.bindValue(Logger, context.logger)
    return next()
  }
}

async function loadKernel(app: ApplicationService, { routes }: AdonisApp): Promise<void> {
  const [server, router] = [await app.container.make('server'), await app.container.make('router')]
  server.use([async () => ({ default: ContainerBindings })])
  router.use([() => import('@adonisjs/core/bodyparser_middleware')])
  await routes(router)
}

/** What version 7 adds to a module whose types here are those of version 6. */
interface Encryption {
  defineConfig?(this: void, config: object): unknown
  drivers: { aes256gcm(config: object): unknown }
}

/** Version 7 takes its key from config/encryption.ts, where 6 takes it from config/app.ts. */
function encryptionConfig(): unknown {
  const { defineConfig, drivers } = encryption as unknown as Encryption
  return defineConfig?.({ default: 'gcm', list: { gcm: drivers.aes256gcm({ id: 'gcm', keys: [APP_KEY] }) } })
}

/** What bin/server.ts, adonisrc.ts, config/ and start/kernel.ts do in an AdonisJS project. */
export async function serveAdonis(options: AdonisApp): Promise<void> {
  process.env.HOST = '127.0.0.1'
  await new Ignitor(new URL('./', import.meta.url))
    .tap((app) => {
      app.rcContents({
        providers: [() => import('@adonisjs/core/providers/app_provider'), ...(options.providers ?? [])],
      })
      app.useConfig({
        app: { appKey: APP_KEY, http: http({}) },
        bodyparser: bodyParser({}),
        encryption: encryptionConfig(),
        logger: logger({ default: 'app', loggers: { app: { enabled: true, level: 'info' } } }),
        ...options.config,
      })
      app.starting(() => loadKernel(app, options))
    })
    .httpServer()
    .start()
}
