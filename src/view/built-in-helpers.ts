import { locationOf } from '../http/response/location.js'
import { mountPath, type UrlParams } from '../http/routing/build-url.js'
import { Route } from '../http/routing/router.js'
import { escapeHtml } from '../support/escape-html.js'
import { html } from './html.js'
import { flashedErrors, type Views } from './views.js'

function pathTo(path: string = ''): string {
  return locationOf(path.replace(/^\/+/, ''), mountPath())
}

/** JSON that is safe inside a script element. */
function scriptJson(value: unknown): string {
  const escape = (mark: string): string => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(value ?? null).replace(/[<>&'\u2028\u2029]/g, escape)
}

export function addBuiltInHelpers(views: Views): void {
  views.helper('route', (name: string, params?: UrlParams) => Route.url(name, params))
  views.helper('url', pathTo)
  views.helper('asset', pathTo)
  views.helper('json', scriptJson)
  views.helper('methodField', (method: string) =>
    html(`<input type="hidden" name="_method" value="${escapeHtml(method.toUpperCase())}">`),
  )

  views.requestHelper('request', ({ request }) => request)
  views.requestHelper('old', ({ request }) => request.old.bind(request))
  views.requestHelper('error', flashedErrors)
  views.requestHelper('errors', flashedErrors)
  views.requestHelper(
    'session',
    ({ exchange: { session } }) =>
      (key?: string, fallback: unknown = null) =>
        key === undefined ? session : (session?.get(key) ?? fallback),
  )
}
