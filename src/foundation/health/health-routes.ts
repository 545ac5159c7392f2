import { invalidSetting } from '../../container/settings.js'
import type { HttpContext } from '../../http/http-context.js'
import { MiddlewareRegistry } from '../../http/middleware/middleware-registry.js'
import { compose } from '../../http/middleware/pipeline.js'
import type { RouteTable } from '../../http/routing/route-table.js'
import { answer, type Step } from '../../http/step.js'
import type { Application } from '../application.js'
import { maintenanceMiddleware } from '../built-in-middleware.js'
import { DEFAULT_PATHS, resolveHealthConfig } from './health-config.js'
import { Readiness } from './readiness.js'

function report({ response }: HttpContext, status: number, body: object): object {
  response.status(status).header('Cache-Control', 'no-store')
  return body
}

/** Adds the liveness and readiness routes, at those paths which the application's own routes leave free. */
export function addHealthRoutes(app: Application, table: RouteTable): void {
  const config = app.config.resolve('health', resolveHealthConfig)
  const readiness = new Readiness(app, config)

  async function reportReadiness(context: HttpContext): Promise<object> {
    const failures = await readiness.failures()
    if (Object.keys(failures).length === 0) return report(context, 200, { status: 'ready' })
    return report(context, 503, { status: 'unready', ...(app.config.get('app.debug') && { failures }) })
  }

  const steps: Record<'live' | 'ready', Step> = {
    live: (context) => answer(context, report(context, 200, { status: 'up' })),
    ready: compose(
      app.make(MiddlewareRegistry).expand(maintenanceMiddleware(app), 'health.ready'),
      (context) => answer(context, reportReadiness(context)),
      app,
    ),
  }

  for (const name of ['live', 'ready'] as const) {
    const path = config[name]
    const rival = path && table.addStandalone(path, steps[name])
    if (rival && path !== DEFAULT_PATHS[name])
      throw invalidSetting(
        `health.${name}`,
        `is '${path}', which the route ${rival.path} has. Choose another.`,
      )
  }
}
