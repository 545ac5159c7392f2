import { context, propagation, trace } from '@opentelemetry/api'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import { afterEachTest } from './clean-up.js'
import { eventually } from './waiting.js'

/** Registers the real SDK until the test ends. */
export function startTracing(registration = {}) {
  const exporter = new InMemorySpanExporter()
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register(registration)
  const all = () => exporter.getFinishedSpans()
  return {
    all,
    names: () => all().map(({ name }) => name),
    named: (name: string) => eventually(() => all().find((span) => span.name === name)),
    childrenOf: (parent) =>
      all().filter((span) => span.parentSpanContext?.spanId === parent.spanContext().spanId),
    /** All that an exporter would send. */
    text: () =>
      JSON.stringify(
        all().map(({ name, attributes, events, status, links }) => [name, attributes, events, status, links]),
      ),
  }
}

afterEachTest(() => {
  for (const api of [trace, context, propagation]) api.disable()
})
