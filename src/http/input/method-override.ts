import type { Request } from 'express'
import { childOf } from '../../support/dot-path.js'
import { bodyKindOf } from './content-type.js'

/** Never a method that only reads: those are let through without a CSRF token. */
const OVERRIDES = /^(?:PUT|PATCH|DELETE)$/i

/** An HTML form can only POST, so it names the method that it means in `_method`. */
export function overrideMethod(req: Request): void {
  if (req.method !== 'POST') return
  const named =
    req.headers['x-http-method-override'] ??
    (bodyKindOf(req.headers['content-type']) === 'json' ? undefined : childOf(req.body, '_method')) ??
    (req.url.includes('_method=') ? new URLSearchParams(req.url.split('?')[1]).get('_method') : undefined)
  if (typeof named === 'string' && OVERRIDES.test(named)) req.method = named.toUpperCase()
}
