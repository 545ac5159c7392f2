import { env } from '../../container/env.js'
import { invalidSetting, resolveSettings } from '../../container/settings.js'

export interface AppSettings {
  name: string
  /** NODE_ENV, or 'development'. */
  env: string
  /** Shows clients the stack of an unexpected error. On everywhere but in production. */
  debug: boolean
  /** Where users reach the application, for URLs made outside a request. APP_URL by default. */
  url: string
  /** Any secret of 32 characters or more. APP_KEY by default. */
  key: string
  /** Earlier keys, which still open what they encrypted. APP_PREVIOUS_KEYS by default, separated by commas. */
  previousKeys: string[]
  locale: string
}

export function resolveAppSettings(given: unknown): AppSettings {
  const environment = (given as Partial<AppSettings> | undefined)?.env ?? env('NODE_ENV', 'development')
  const defaults: AppSettings = {
    name: 'Espalier',
    env: environment,
    debug: environment !== 'production',
    url: env('APP_URL', ''),
    key: env('APP_KEY', ''),
    previousKeys: env('APP_PREVIOUS_KEYS', '').split(',').filter(Boolean),
    locale: 'en',
  }
  const settings = resolveSettings('app', defaults, given)
  if (settings.url && !(/^https?:\/\//.test(settings.url) && URL.canParse(settings.url))) {
    throw invalidSetting(
      'app.url',
      `is '${settings.url}', which is no URL. Write it as 'https://example.com'.`,
    )
  }
  return settings
}
