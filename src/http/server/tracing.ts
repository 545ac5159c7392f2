interface OpenTelemetry {
  context?: { active(): { getValue(key: symbol): { route?: string } | undefined } }
}

/** Where every copy of @opentelemetry/api finds the SDK, and where its HTTP instrumentation looks for the route. */
const OPEN_TELEMETRY = Symbol.for('opentelemetry.js.api.1')
const RPC_METADATA = Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA')

/** A function that names the running request's span by its route. Undefined unless OpenTelemetry has been set up. */
export function spanNamer(): ((route: string) => void) | undefined {
  const api = Reflect.get(globalThis, OPEN_TELEMETRY) as OpenTelemetry | undefined
  if (!api) return undefined
  return (route) => {
    const metadata = api.context?.active().getValue(RPC_METADATA)
    if (metadata) metadata.route = route
  }
}
