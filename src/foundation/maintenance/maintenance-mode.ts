import { createHash } from 'node:crypto'
import { HttpError } from '../../http/errors/http-error.js'
import type { MiddlewareContext } from '../../http/http-context.js'
import type { MiddlewareHandler } from '../../http/middleware/types.js'
import { type Maintenance, MaintenanceFile, NOTICE_WITHIN } from './maintenance-file.js'

const PASS_COOKIE = 'maintenance_pass'

/** Comparing digests tells a client nothing about the secret by how long it takes. */
const digest = (text: string): string => createHash('sha256').update(text).digest('base64url')

function answerWhileDown(context: MiddlewareContext, { message, retry, secret }: Maintenance): unknown {
  const { request, response, cookie, redirect, next } = context
  if (secret) {
    const pass = digest(secret)
    if (digest(cookie.raw(PASS_COOKIE) ?? '') === digest(pass)) return next()
    if (digest(request.path()) === pass) {
      response.header('Set-Cookie', `${PASS_COOKIE}=${pass}; Path=/; HttpOnly; SameSite=Lax`)
      return redirect.to('/')
    }
  }
  throw new HttpError(503, message ?? 'Down for maintenance. Please try again soon.', {
    code: 'E_MAINTENANCE',
    headers: retry === undefined ? {} : { 'Retry-After': retry },
  })
}

/** The middleware that answers 503 between `elegant down` and `elegant up`. */
export function maintenanceMode(root: string, except: string[]): MiddlewareHandler {
  const file = new MaintenanceFile(root)
  const exempt = except.map((path) => path.replace(/^\/(?=.)/, ''))
  let maintenance: Maintenance | undefined
  let readAt = -Infinity

  return (context) => {
    const now = performance.now()
    if (now - readAt >= NOTICE_WITHIN) [maintenance, readAt] = [file.read(), now]
    return !maintenance || context.request.is(...exempt)
      ? context.next()
      : answerWhileDown(context, maintenance)
  }
}
