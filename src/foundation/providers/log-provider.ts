import { createRequire } from 'node:module'
import type { pino } from 'pino'
import { Logger } from '../../container/logger.js'
import { scopes } from '../../container/scope.js'
import { Exchange } from '../../http/exchange.js'
import { isObserved, observeLog } from '../../observation/observers.js'
import { traceFields } from '../../tracing/trace-context.js'
import { type LogSettings, resolveLogSettings } from '../config/log-settings.js'
import { readableLine } from '../readable-log.js'
import { ServiceProvider } from '../service-provider.js'

function requestFields(): object {
  const scope = scopes.getStore()
  if (scope?.job) return { jobId: scope.job.id, job: scope.job.name }
  return scope instanceof Exchange ? { requestId: scope.id } : {}
}

function observed(line: string): string {
  if (isObserved()) observeLog(line)
  return line
}

const terminal: LogSettings['stream'] = { write: (line) => process.stdout.write(readableLine(line)) }

function createLogger({ level, stream }: LogSettings, isReadable: boolean): Logger {
  const create = createRequire(import.meta.url)('pino') as typeof pino
  return create(
    {
      level,
      mixin: () => Object.assign(requestFields(), traceFields()),
      hooks: { streamWrite: observed },
      timestamp: create.stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
    },
    stream ?? (isReadable ? terminal : undefined),
  )
}

export class LogProvider extends ServiceProvider {
  override register(): void {
    const { config } = this.$app
    const settings = config.resolve('log', (given) => resolveLogSettings(given, config.get('app.env')))
    const isReadable = config.get('app.env') === 'development' && process.stdout.isTTY
    this.$app.singleton(Logger, () => createLogger(settings, isReadable))
  }
}
