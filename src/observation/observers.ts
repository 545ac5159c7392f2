import { type Scope, scopes } from '../container/scope.js'
import { detached } from '../support/detached.js'
import type { Operation } from './operations.js'

/** One observer's hold on one operation. */
export interface Watch {
  /** Runs the operation's work, so that what that does counts as a part of it. */
  within<T>(work: () => T): T
  end(): void
}

/** Is told what the process's applications do, as tracing and the inspector are. */
export interface Observer {
  /** Gives nothing for an operation that is not of interest. */
  begin(operation: Operation): Watch | undefined
  /** Takes a line of the log, as JSON. */
  log?(line: string): void
}

/** Where every copy of @opentelemetry/api keeps what has been registered. */
export const OPEN_TELEMETRY: unique symbol = Symbol.for('opentelemetry.js.api.1')

const globals = globalThis as { [OPEN_TELEMETRY]?: { trace?: object } }
const observers = new Set<Observer>()
let tracer: Observer | undefined

/** Tells the observer of every operation, until the returned function is called. */
export function addObserver(observer: Observer): () => void {
  observers.add(observer)
  return () => void observers.delete(observer)
}

/** Sets the observer that is told only while an OpenTelemetry provider is registered. */
export function setTracer(observer: Observer): void {
  tracer = observer
}

/** OpenTelemetry tells nobody of a registration, which may come at any time. */
export function isTraced(): boolean {
  return globals[OPEN_TELEMETRY]?.trace !== undefined
}

/** Ask this before building an operation. It is all that a process pays while nothing observes it. */
export function isObserved(): boolean {
  return observers.size > 0 || isTraced()
}

/** Starts each observer's watch, and gives one that stands for them all. */
export function begin(operation: Operation): Watch {
  const isHidden = operation.kind !== 'job' && scopes.getStore()?.isHousekeeping
  const told = isHidden ? [] : [...(tracer && isTraced() ? [tracer] : []), ...observers]
  const watches = told.flatMap((observer) => unfailing(() => observer.begin(operation)) ?? [])
  return {
    within: (work) => watches.reduce((inner, watch) => () => watch.within(inner), work)(),
    end() {
      for (const watch of watches) unfailing(() => watch.end())
    },
  }
}

/** Runs the work as the operation, which gets its result or its error. */
export async function observe<T>(operation: Operation, work: () => Promise<T>): Promise<T> {
  const watch = begin(operation)
  try {
    const result = await watch.within(work)
    operation.result = result
    return result
  } catch (error) {
    operation.error = error
    throw error
  } finally {
    watch.end()
  }
}

export function observeLog(line: string): void {
  for (const observer of observers) unfailing(() => observer.log?.(line))
}

/** Runs what the framework does by itself, such as a worker's polling, apart from its caller and unobserved. */
export function housekeeping<T>(container: Scope['container'], work: () => T): T {
  const scope = { container, request: undefined, instances: undefined, isHousekeeping: true }
  return detached(() => scopes.run(scope, work))
}

/** An observer's fault must not pass for the operation's. */
function unfailing<T>(tell: () => T): T | undefined {
  try {
    return tell()
  } catch (thrown) {
    process.emitWarning(thrown instanceof Error ? thrown : String(thrown))
    return undefined
  }
}
