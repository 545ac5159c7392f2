import { type ErrorRequestHandler, type Express, Router as ExpressRouter } from 'express'
import { EspalierError } from '../../support/espalier-error.js'
import { Dispatcher } from '../dispatcher.js'
import { expressLayer } from '../middleware/express-layer.js'
import type { ExpressMiddleware } from '../middleware/types.js'
import { pathOf } from '../request/origin.js'
import type { Step } from '../step.js'
import type { PathPattern } from './path-pattern.js'

/** An Express middleware, error handler, router or application. */
export type MountedHandler = ExpressMiddleware | ErrorRequestHandler

/** The test that Express's own `use()` makes. */
function isApplication(handler: MountedHandler): handler is Express {
  return 'handle' in handler && 'set' in handler
}

function routerOf(handlers: MountedHandler[], prefix: string, parent: Express): ExpressMiddleware {
  if (handlers.length === 0 || handlers.some((handler) => typeof handler !== 'function')) {
    throw new EspalierError(
      'E_INVALID_ROUTE',
      `Route.mount('${prefix}') needs an Express handler, router or application. Check the import.`,
    )
  }
  // Through this event an application inherits its parent's settings, such as `trust proxy`.
  for (const app of handlers.filter(isApplication))
    Object.assign(app, { mountpath: prefix, parent }).emit('mount', parent)
  return ExpressRouter({ mergeParams: true }).use(handlers)
}

/**
 * The last step of a mount, whose path is the prefix and a wildcard. The handlers see the prefix in `req.baseUrl` and
 * the rest in `req.url`. What they pass on goes to the next route that matches.
 */
export function mountStep(
  handlers: MountedHandler[],
  path: string,
  pattern: PathPattern,
  parent: Express,
): Step {
  const router = routerOf(handlers, path.replace(/\/\*$/, '') || '/', parent)
  const prefixLength = pattern.segments.length - 1

  const enter: ExpressMiddleware = (req, res, next) => {
    const { url, baseUrl } = req
    const segments = pathOf(url).split('/').slice(1)
    const query = url.includes('?') ? url.slice(url.indexOf('?')) : ''
    req.baseUrl = [baseUrl, ...segments.slice(0, prefixLength)].join('/')
    req.url = `/${segments.slice(prefixLength).join('/')}${query}`
    delete req.params['*']
    router(req, res, (signal?: unknown) => {
      req.url = url
      req.baseUrl = baseUrl
      next(signal)
    })
  }
  return expressLayer(
    enter,
    ({ exchange }) => exchange.container.make(Dispatcher).skip(exchange, 'route'),
    'route',
  )
}
