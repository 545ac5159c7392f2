import { env } from '../../container/env.js'
import { invalidSetting, resolveSettings } from '../../container/settings.js'

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const

export interface LogSettings {
  /** LOG_LEVEL by default; else 'info', or 'silent' in tests that give no stream. */
  level: (typeof LEVELS)[number]
  /** Logs a line for each request. On in development. */
  requests: boolean
  /** Takes each line of JSON. Standard output by default. */
  stream: { write(line: string): unknown } | undefined
}

export function resolveLogSettings(given: unknown, environment: string): LogSettings {
  const quiet = environment === 'test' && !(given as Partial<LogSettings> | undefined)?.stream
  const defaults: LogSettings = {
    level: env.oneOf('LOG_LEVEL', LEVELS, quiet ? 'silent' : 'info'),
    requests: environment === 'development',
    stream: undefined,
  }
  const settings = resolveSettings('log', defaults, given)
  if (!LEVELS.includes(settings.level))
    throw invalidSetting('log.level', `must be one of ${LEVELS.join(', ')}.`)
  return settings
}
