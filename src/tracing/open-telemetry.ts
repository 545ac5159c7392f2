import type * as Api from '@opentelemetry/api'
import { isTraced, OPEN_TELEMETRY } from '../observation/observers.js'
import { messageOf } from '../support/espalier-error.js'
import { requireOptional } from '../support/optional-package.js'

export type OpenTelemetry = typeof Api

/** What OpenTelemetry's HTTP instrumentation keeps beside a request's span. It reads the route when that ends. */
export interface ServerMetadata {
  span?: Api.Span
  route?: string
}

const RPC_METADATA = Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA')

let loaded: OpenTelemetry | null | undefined

/** The application's @opentelemetry/api, while a provider is registered. It is not loaded before. */
export function openTelemetry(): OpenTelemetry | undefined {
  if (!isTraced()) return undefined
  if (loaded === undefined) {
    try {
      loaded = requireOptional<OpenTelemetry>('@opentelemetry/api', 'Tracing')
    } catch (error) {
      // An agent may register a provider from outside the application, which must still run.
      loaded = null
      process.emitWarning(messageOf(error))
    }
  }
  return loaded ?? undefined
}

/** Set if the HTTP instrumentation has made a span for the running request. It needs no package. */
export function serverMetadata(): ServerMetadata | undefined {
  const { context } = Reflect.get(globalThis, OPEN_TELEMETRY) as { context?: Api.ContextManager }
  return context?.active().getValue(RPC_METADATA) as ServerMetadata | undefined
}
