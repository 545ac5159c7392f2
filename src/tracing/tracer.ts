import type { Attributes, Context, SpanOptions, Tracer } from '@opentelemetry/api'
import type { Observer, Watch } from '../observation/observers.js'
import type {
  DispatchOperation,
  JobOperation,
  Operation,
  RequestOperation,
} from '../observation/operations.js'
import type { Envelope } from '../queue/queue-driver.js'
import { recordFailure } from './failures.js'
import { type OpenTelemetry, openTelemetry } from './open-telemetry.js'
import { queryAttributes, statusCodeOf } from './query-attributes.js'
import { joinServerSpan, startServerSpan } from './request-span.js'
import { activeContext, parseTraceparent, runningContexts } from './trace-context.js'

/** The name under which a job carries the span that dispatched it. */
export const CARRIED_AS = 'traceparent'

type InnerOperation = Exclude<Operation, RequestOperation>

interface SpanPlan extends SpanOptions {
  name: string
  /** What is known only at the end. */
  outcome?(): Attributes
}

function messaging(type: 'send' | 'process', driver: string, queue: string | undefined): Attributes {
  return {
    'messaging.system': 'espalier',
    'messaging.operation.name': type,
    'messaging.operation.type': type,
    'messaging.destination.name': queue,
    'espalier.queue.driver': driver,
  }
}

function planDispatch({ SpanKind }: OpenTelemetry, { jobs, driver }: DispatchOperation): SpanPlan {
  const shared = (field: 'queue' | 'name') =>
    jobs.every((job) => job[field] === jobs[0]![field]) ? jobs[0]![field] : undefined
  const queue = shared('queue')
  return {
    name: queue ? `send ${queue}` : 'send',
    kind: SpanKind.PRODUCER,
    attributes: {
      ...messaging('send', driver, queue),
      ...(jobs.length === 1
        ? { 'messaging.message.id': jobs[0]!.id }
        : { 'messaging.batch.message_count': jobs.length }),
      'espalier.job.name': shared('name'),
    },
  }
}

function dispatcherOf(payload: string): unknown {
  try {
    return (JSON.parse(payload) as Envelope).context?.[CARRIED_AS]
  } catch {
    // The job fails for the same reason, and its span should say so.
    return undefined
  }
}

/** A job may run days after its dispatch, so it has a trace of its own, with a link. */
function planJob({ SpanKind }: OpenTelemetry, { job, driver, attempt }: JobOperation): SpanPlan {
  const dispatcher = parseTraceparent(dispatcherOf(job.payload))
  return {
    name: `process ${job.name}`,
    kind: SpanKind.CONSUMER,
    root: true,
    links: dispatcher && [{ context: dispatcher }],
    attributes: {
      ...messaging('process', driver, job.queue),
      'messaging.message.id': job.id,
      'espalier.job.name': job.name,
      'espalier.job.attempt': attempt,
    },
  }
}

function plan(api: OpenTelemetry, operation: InnerOperation): SpanPlan {
  switch (operation.kind) {
    case 'job':
      return planJob(api, operation)
    case 'dispatch':
      return planDispatch(api, operation)
    case 'query': {
      const attributes = queryAttributes(operation)
      return {
        name: String(attributes['db.query.summary'] ?? attributes['db.system.name']),
        kind: api.SpanKind.CLIENT,
        attributes,
        outcome: () => ({ 'db.response.status_code': statusCodeOf(operation) }),
      }
    }
    case 'cache':
      return {
        name: `cache ${operation.method}`,
        attributes: { 'espalier.cache.operation': operation.method },
        outcome: () => ({ 'espalier.cache.hit': operation.isHit }),
      }
    case 'mail':
      return {
        name: 'mail send',
        kind: api.SpanKind.CLIENT,
        attributes: {
          'espalier.mail.driver': operation.driver,
          'espalier.mail.recipient_count': operation.recipients.length,
        },
      }
  }
}

function startSpan(api: OpenTelemetry, tracer: Tracer, operation: InnerOperation, parent: Context): Watch {
  const planned = plan(api, operation)
  const span = tracer.startSpan(planned.name, planned, parent)
  const context = api.trace.setSpan(parent, span)
  const jobId = operation.kind === 'job' ? operation.job.id : undefined
  if (jobId) runningContexts.set(jobId, context)
  return {
    within: (work) => api.context.with(context, work),
    end() {
      if (jobId) runningContexts.delete(jobId)
      if (planned.outcome) span.setAttributes(planned.outcome())
      if (operation.error !== undefined) recordFailure(api, span, operation.error)
      span.end()
    },
  }
}

/** Makes a span of each operation. It holds no tracer, since the application may register another provider. */
export const tracer: Observer = {
  begin(operation) {
    const api = openTelemetry()
    const joined = operation.kind === 'request' ? joinServerSpan(api, operation) : undefined
    if (joined || !api) return joined

    const spans = api.trace.getTracer('espalier')
    if (operation.kind === 'request') return startServerSpan(api, spans, operation)
    return startSpan(api, spans, operation, operation.kind === 'job' ? api.ROOT_CONTEXT : activeContext(api))
  },
}
