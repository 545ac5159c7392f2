import { locationOf } from '../http/response/location.js'
import { mountPath, type UrlParams } from '../http/routing/build-url.js'
import { Route } from '../http/routing/router.js'
import { escapeHtml, escapeScriptJson } from '../support/escape-html.js'
import { EnumerableErrors, FlashedErrors } from './flashed-errors.js'
import { html } from './html.js'
import type { Views } from './views.js'

function pathTo(path: string = ''): string {
  return locationOf(path.replace(/^\/+/, ''), mountPath())
}

export function addBuiltInHelpers(views: Views): void {
  views.helper('route', (name: string, params?: UrlParams) => Route.url(name, params))
  views.helper('url', pathTo)
  views.helper('asset', pathTo)
  views.helper('json', (value: unknown) => escapeScriptJson(JSON.stringify(value ?? null)))
  views.helper('methodField', (method: string) =>
    html(`<input type="hidden" name="_method" value="${escapeHtml(method.toUpperCase())}">`),
  )

  views.requestHelper('request', ({ request }) => request)
  views.requestHelper('old', ({ request }) => request.old.bind(request))
  views.requestHelper('error', ({ exchange }) => new EnumerableErrors(exchange.session))
  views.requestHelper('errors', ({ exchange }) => new FlashedErrors(exchange.session))
  views.requestHelper(
    'session',
    ({ exchange: { session } }) =>
      (key?: string, fallback: unknown = null) =>
        key === undefined ? session : (session?.get(key) ?? fallback),
  )
}
