import { env } from '../container/env.js'
import { invalidSetting } from '../container/settings.js'
import type { Application } from './application.js'

/** The whole address of a path, for a link in mail. It is never made from a request, whose host the sender chooses. */
export function mailLink(app: Application, path: string): string {
  const stated = app.config.get<string>('app.url')
  if (!stated && app.isProduction)
    throw invalidSetting(
      'app.url',
      `is needed for the links in mail. Set APP_URL, as in https://example.com.`,
    )
  const origin = stated || (app.listeningAt ?? `http://127.0.0.1:${env('PORT', '3000')}`)
  return origin.replace(/\/$/, '') + path
}
