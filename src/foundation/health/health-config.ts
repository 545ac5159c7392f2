import { invalidSetting, resolveSettings } from '../../container/settings.js'

/** Fails by throwing, by giving false, or by taking too long. */
export type HealthCheck = () => unknown

export interface HealthConfig {
  /** The path that says the process is running, or false for none. */
  live: string | false
  /** The path that says it can serve requests, or false for none. */
  ready: string | false
  /** Milliseconds that each check gets. */
  timeout: number
  /** More checks for `ready`. False takes a built-in one away. */
  checks: Record<string, HealthCheck | false>
}

export const DEFAULT_PATHS = { live: '/up', ready: '/ready' }

export function resolveHealthConfig(given: unknown): HealthConfig {
  const defaults: Partial<HealthConfig> = { live: undefined, ready: undefined, timeout: 2000, checks: {} }
  const settings = resolveSettings('health', defaults, given)
  const { live = DEFAULT_PATHS.live, ready = DEFAULT_PATHS.ready } = settings
  const config = { ...settings, live, ready } as HealthConfig

  for (const [name, path] of Object.entries({ live, ready })) {
    if (path === false || (typeof path === 'string' && /^(\/[\w.~-]+)+$/.test(path))) continue
    throw invalidSetting(`health.${name}`, `must be a path such as '/health/${name}', or false for none.`)
  }
  if (live && live === ready)
    throw invalidSetting('health.ready', 'is also health.live. Give each its own path.')
  if (config.timeout <= 0)
    throw invalidSetting('health.timeout', 'must be above zero. Give it in milliseconds.')
  for (const [name, check] of Object.entries(config.checks)) {
    if (check !== false && typeof check !== 'function')
      throw invalidSetting(`health.checks.${name}`, 'must be a function, or false to leave that check out.')
  }
  return config
}
