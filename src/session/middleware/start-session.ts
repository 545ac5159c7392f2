import { Logger } from '../../container/logger.js'
import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { exposeToExpress } from '../express-session-view.js'
import { HttpSession } from '../http-session.js'
import { parseRecord } from '../record.js'
import { SessionCookies } from '../session-cookies.js'
import { SessionLifecycle } from '../session-lifecycle.js'
import { SessionManager } from '../session-manager.js'
import type { Found } from '../session-state.js'
import type { Entry } from '../stores/store.js'

/** Loads the session before the action, and saves it before the response leaves. */
@Middleware('session')
export class StartSession {
  readonly #manager: SessionManager
  readonly #cookies: SessionCookies

  constructor(manager: SessionManager, cookies: SessionCookies) {
    this.#manager = manager
    this.#cookies = cookies
  }

  async handle(context: MiddlewareContext): Promise<unknown> {
    const { exchange, next } = context
    if (exchange.session) return next()

    const { repository } = this.#manager
    const presented = this.#cookies.read(exchange.req.headers.cookie)
    const { id } = presented
    const found = id === undefined ? undefined : this.#live(context, id, await repository.read(id))
    const lifecycle = new SessionLifecycle(context, repository, this.#cookies, presented, found)
    const session = exchange.container.make(HttpSession)
    session.start(lifecycle.state)
    exchange.session = session
    exposeToExpress(exchange.req, session, lifecycle.state)

    const response = await next()
    await lifecycle.afterAction()
    return response
  }

  #live({ exchange }: HttpContext, id: string, entry: Entry | undefined): Found | undefined {
    if (!entry) return undefined
    try {
      const record = parseRecord(entry.payload)
      return record.expires > Date.now() ? { id, entry, record } : undefined
    } catch (err) {
      // To fail instead would lock this client out until its cookie expires.
      exchange.container
        .make(Logger)
        .error({ err }, 'A stored session is damaged, so its client gets a new one')
      return undefined
    }
  }
}
