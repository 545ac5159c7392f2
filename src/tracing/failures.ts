import type { Span } from '@opentelemetry/api'
import type { OpenTelemetry } from './open-telemetry.js'

const CODE = /^[A-Z][A-Z\d_]{1,63}$/

/** Its code if it has one, or else its class. */
export function errorType(error: unknown): string {
  if (!(error instanceof Error)) return '_OTHER'
  const { code } = error as { code?: unknown }
  return typeof code === 'string' && CODE.test(code) ? code : error.constructor.name
}

/** The message comes off first, since a line of it could pass for a frame. */
function framesOf({ stack = '', message }: Error): string | undefined {
  const start = stack.indexOf(message)
  if (start < 0) return undefined
  return stack
    .slice(start + message.length)
    .match(/^ +at .*$/gm)
    ?.join('\n')
}

/** A message may quote any value, so a span gets only the error's kind and where it was thrown. */
export function recordFailure(api: OpenTelemetry, span: Span, error: unknown): void {
  span.setStatus({ code: api.SpanStatusCode.ERROR })
  span.setAttribute('error.type', errorType(error))
  if (!(error instanceof Error)) return
  const type = error.constructor.name
  const frames = framesOf(error)
  span.addEvent('exception', {
    'exception.type': type,
    ...(frames && { 'exception.stacktrace': `${type}\n${frames}` }),
  })
}
