import type { Attributes, Span, Tracer } from '@opentelemetry/api'
import { queryOf } from '../http/input/query-string.js'
import { pathOf } from '../http/request/origin.js'
import type { Watch } from '../observation/observers.js'
import type { RequestOperation } from '../observation/operations.js'
import { decodedPart, pathWithoutSecrets } from '../observation/secrets.js'
import { recordFailure } from './failures.js'
import { type OpenTelemetry, type ServerMetadata, serverMetadata } from './open-telemetry.js'
import { runningContexts } from './trace-context.js'

const REDACTED = 'REDACTED'
const METHODS = ['CONNECT', 'DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT', 'QUERY', 'TRACE']
const HOST = /^\[?([\da-f:.]+(?=\])|[\w.-]+)\]?(?::(\d{1,5}))?$/i

/** An application that is mounted in another finds the request's span here. */
const servers = new WeakMap<object, ServerMetadata>()

function redactedPath(path: string, params: object): string {
  return pathWithoutSecrets(path, params, REDACTED)
    .split('/')
    .map((segment) => (/.@|;/.test(decodedPart(segment)) ? REDACTED : segment))
    .join('/')
}

/** Every value goes. So does a field with no value, which may be a token by itself. */
function redactedQuery(query: string): string {
  const redact = (field: string) =>
    field.includes('=') ? `${redactedPath(field.slice(0, field.indexOf('=')), {})}=${REDACTED}` : REDACTED
  return query.split('&').map(redact).join('&')
}

function urlAttributes({ req }: RequestOperation): Attributes {
  const url = req.originalUrl
  const query = queryOf(url)
  return {
    'url.path': redactedPath(pathOf(url), req.params ?? {}),
    ...(query && { 'url.query': redactedQuery(query) }),
  }
}

function requestAttributes(operation: RequestOperation): Attributes {
  const { req, method } = operation
  const [, host, port] = HOST.exec(req.headers.host ?? '') ?? []
  return {
    'http.request.method': METHODS.includes(method) ? method : '_OTHER',
    'http.request.method_original': METHODS.includes(method) ? undefined : method,
    'http.route': operation.route(),
    'url.scheme': req.protocol,
    'server.address': host,
    'server.port': port ? Number(port) : undefined,
    'network.protocol.version': req.httpVersion,
    'user_agent.original': req.headers['user-agent'],
    ...urlAttributes(operation),
  }
}

function spanName(method: string, route: string | undefined): string {
  const verb = METHODS.includes(method) ? method : 'HTTP'
  return route ? `${verb} ${route}` : verb
}

/** Follows a request to the route that it ends at, and gives that. A mistake of the client's is no failure. */
function follow(
  api: OpenTelemetry | undefined,
  span: Span | undefined,
  operation: RequestOperation,
): () => string | undefined {
  const { res, scope } = operation
  const firstRoute = operation.route()
  if (api && span) runningContexts.set(scope, api.trace.setSpan(api.context.active(), span))
  return () => {
    runningContexts.delete(scope)
    const route = operation.route()
    if (route && route !== firstRoute) span?.setAttributes(urlAttributes(operation))
    const hasFailed = res.statusCode >= 500 || (res.headersSent && !res.writableFinished)
    if (api && span && hasFailed && operation.error !== undefined) recordFailure(api, span, operation.error)
    return route
  }
}

/** Names a span that something else has made, and takes the secrets out of its URL. */
export function joinServerSpan(
  api: OpenTelemetry | undefined,
  operation: RequestOperation,
): Watch | undefined {
  const server = servers.get(operation.req) ?? serverMetadata()
  if (!server) return undefined
  server.span?.setAttributes(urlAttributes(operation))
  server.route = operation.route() ?? server.route
  const finish = follow(api, server.span, operation)
  return {
    within: (work) => work(),
    end() {
      server.route = finish() ?? server.route
    },
  }
}

export function startServerSpan(api: OpenTelemetry, tracer: Tracer, operation: RequestOperation): Watch {
  const { req, res, method } = operation
  // A span that was active when the server began to listen is no parent of its requests.
  const parent = api.propagation.extract(api.trace.deleteSpan(api.context.active()), req.headers)
  const options = { kind: api.SpanKind.SERVER, attributes: requestAttributes(operation) }
  const span = tracer.startSpan(spanName(method, operation.route()), options, parent)
  const context = api.trace.setSpan(parent, span)
  const server: ServerMetadata = { span }
  servers.set(req, server)
  const finish = follow(api, span, operation)
  // Their events come from the socket, outside the request's context.
  api.context.bind(context, req)
  api.context.bind(context, res)

  return {
    within: (work) => api.context.with(context, work),
    end() {
      const ownRoute = finish()
      const route = server.route ?? ownRoute
      span.updateName(spanName(method, route))
      span.setAttributes({ 'http.route': route, 'url.scheme': req.protocol })
      if (res.headersSent) span.setAttribute('http.response.status_code', res.statusCode)
      if (res.statusCode >= 500 && operation.error === undefined) {
        span.setStatus({ code: api.SpanStatusCode.ERROR })
        span.setAttribute('error.type', String(res.statusCode))
      }
      span.end()
    },
  }
}
