import type { Context, SpanContext } from '@opentelemetry/api'
import { scopes } from '../container/scope.js'
import { type OpenTelemetry, openTelemetry } from './open-telemetry.js'

const TRACEPARENT = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})$/

/** The context of each running request, by its scope, and of each running job, by its id. */
export const runningContexts: Map<object | string, Context> = new Map()

/** A stream's callback may have lost OpenTelemetry's context, or the SDK may keep none. The scope then tells. */
export function activeContext({ context, trace }: OpenTelemetry): Context {
  const active = context.active()
  const scope = scopes.getStore()
  if (!scope || trace.getSpanContext(active)) return active
  return runningContexts.get(scope.job?.id ?? scope) ?? active
}

function activeSpan(): SpanContext | undefined {
  const api = openTelemetry()
  const span = api?.trace.getSpanContext(activeContext(api))
  return span && api!.trace.isSpanContextValid(span) ? span : undefined
}

function flagsOf({ traceFlags }: SpanContext): string {
  return traceFlags.toString(16).padStart(2, '0')
}

/** The active span as a W3C `traceparent`, for a job to carry. Baggage stays behind, as it may hold anything. */
export function traceparent(): string | undefined {
  const span = activeSpan()
  return span && `00-${span.traceId}-${span.spanId}-${flagsOf(span)}`
}

export function parseTraceparent(text: unknown): SpanContext | undefined {
  const [, traceId, spanId, flags] = (typeof text === 'string' && TRACEPARENT.exec(text)) || []
  if (!traceId) return undefined
  return { traceId, spanId: spanId!, traceFlags: parseInt(flags!, 16), isRemote: true }
}

/** For a line of the log, under the names that OpenTelemetry gives them. */
export function traceFields(): object | undefined {
  const span = activeSpan()
  return span && { trace_id: span.traceId, span_id: span.spanId, trace_flags: flagsOf(span) }
}
