import { setTracer } from '../../observation/observers.js'
import { type Carrier, QueueExtensions } from '../../queue/queue-host.js'
import { traceparent } from '../../tracing/trace-context.js'
import { CARRIED_AS, tracer } from '../../tracing/tracer.js'
import { ServiceProvider } from '../service-provider.js'

/** The job's span reads it, and has begun before any carrier is restored. */
const traceCarrier: Carrier = { capture: traceparent, restore: (_value, work) => work() }

/** Makes spans while the process has an OpenTelemetry provider, whenever that is registered. */
export class TracingProvider extends ServiceProvider {
  override register(): void {
    setTracer(tracer)
    this.$app.make(QueueExtensions).carriers.set(CARRIED_AS, traceCarrier)
  }
}
