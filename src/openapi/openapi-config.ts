import { invalidSetting, resolveSettings } from '../container/settings.js'
import type { OpenApiDocument } from './document.js'

export interface OpenApiConfig {
  /** `app.name` by default. */
  title: string
  version: string
  description: string
  /** The path prefixes to describe. With none, every route is described. */
  only: string[]
  /** Where the page is served in development, with the JSON at the same path and `.json`. False serves neither. */
  path: string | false
  /** Changes the finished document in place. */
  amend: (document: OpenApiDocument) => void | Promise<void>
}

export function resolveOpenApiConfig(given: unknown, title: string): OpenApiConfig {
  const defaults = { title, version: '1.0.0', description: '', only: [], path: undefined, amend() {} }
  const { path = '/docs/api', ...settings } = resolveSettings<Partial<OpenApiConfig>>(
    'openapi',
    defaults,
    given,
  )
  if (path !== false && !(typeof path === 'string' && /^(\/[\w.~-]+)+$/.test(path))) {
    throw invalidSetting('openapi.path', `is '${path}'. Write a plain path such as '/docs/api', or false.`)
  }
  if (!settings.only?.every((prefix) => typeof prefix === 'string' && prefix.startsWith('/'))) {
    throw invalidSetting('openapi.only', `must list paths that start with a slash, as ['/api'].`)
  }
  return { ...settings, path } as OpenApiConfig
}
