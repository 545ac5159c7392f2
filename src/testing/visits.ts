import { randomUUID } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import type { HttpContext, MiddlewareContext } from '../http/http-context.js'

export interface Actor {
  user: object
  abilities: string[]
}

/** One request of a test client. */
export interface Visit {
  /** By guard. A logout, or a login as someone else, takes the guard's actor out. */
  actors: Map<string, Actor>
  csrf: boolean
  /** The guards that assertions are about. They are asked while the request lasts, as assertions cannot wait. */
  asserted: (string | undefined)[]
  /** Set once the application has the request. */
  context?: HttpContext
}

export const VISIT_HEADER = 'x-espalier-visit'

/**
 * Matches requests to the clients that sent them. A request carries only a random ticket, which counts on the kit's
 * own server and until it is answered. What it stands for never leaves this process.
 */
export class Visits {
  /** The sessions that requests have used. */
  readonly sessionIds = new Set<string>()
  readonly #expected = new Map<string, Visit>()
  readonly #arrived = new WeakMap<IncomingMessage, Visit>()

  expect(visit: Visit): { ticket: string; end: () => void } {
    const ticket = randomUUID()
    this.#expected.set(ticket, visit)
    return { ticket, end: () => void this.#expected.delete(ticket) }
  }

  admit(req: IncomingMessage): void {
    const visit = this.#expected.get(req.headers[VISIT_HEADER] as string)
    delete req.headers[VISIT_HEADER]
    if (visit) this.#arrived.set(req, visit)
  }

  /** The first global middleware. */
  async handle(context: MiddlewareContext): Promise<unknown> {
    const visit = this.#arrived.get(context.req)
    const actors = [...(visit?.actors ?? [])]
    if (visit) visit.context = context
    if (visit?.csrf) supplyCsrfToken(context)
    for (const [guard, { user, abilities }] of actors) context.auth.guard(guard).actAs(user, abilities)

    const response = await context.next()
    for (const [guard, { user }] of actors)
      if (context.auth.guard(guard).known !== user) visit?.actors.delete(guard)
    for (const guard of visit?.asserted ?? []) await context.auth.guard(guard).user()
    if (context.exchange.session) this.sessionIds.add(context.session.id)
    return response
  }
}

/** The real check runs, on the session's real token. A request that brings a token of its own is left as it is. */
function supplyCsrfToken({ req, session }: HttpContext): void {
  if ('x-csrf-token' in req.headers || 'x-xsrf-token' in req.headers || '_token' in Object(req.body)) return
  // A new session's token counts too, as if the client had first fetched the form.
  session.issuedToken = () => session.token()
  const get = () => (session.isStarted() ? session.token() : undefined)
  Object.defineProperty(req.headers, 'x-csrf-token', { configurable: true, get })
}
