import type { HttpContext } from '../../http/http-context.js'
import { Router } from '../../http/routing/router.js'
import type { ResolvedAuthConfig } from '../auth-config.js'
import { AuthManager } from '../auth-manager.js'

/** The path that `auth.redirects` sets, or else that of the first of these routes. Undefined if there is neither. */
export function redirectTarget(
  context: HttpContext,
  setting: keyof ResolvedAuthConfig['redirects'],
  ...routes: string[]
): string | null | undefined {
  const { container } = context.exchange
  const target = container.make(AuthManager).config.redirects[setting]
  if (target !== undefined) return typeof target === 'function' ? target(context) : target
  const router = container.make(Router)
  const name = routes.find((each) => router.has(each))
  return name && router.url(name)
}
