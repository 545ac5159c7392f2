import { Events } from '../../events/event-dispatcher.js'
import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { Lockout } from '../events.js'
import { clientAddress } from '../throttling/client-address.js'
import { Counters } from '../throttling/counters.js'
import { showLimit, tooMany } from '../throttling/limit-headers.js'
import { Limit } from '../throttling/limit.js'

/** A database may ignore case, accents, spaces and control characters, so each such spelling is the same account. */
function folded(name: unknown): string {
  if (typeof name !== 'string' && typeof name !== 'number') return ''
  return String(name)
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[\p{M}\p{C}\s]/gu, '')
}

/** Both count, or a made-up value for the one that the route ignores would buy more attempts with the other. */
function accountsOf({ request }: HttpContext, field: string): string[] {
  const names = [request.input(field), request.getUser()].map(folded).filter(Boolean)
  return names.length > 0 ? [...new Set(names)] : ['']
}

function lockoutOf({ request }: HttpContext, field: string): Lockout {
  const given = [request.input(field), request.getUser()].find((name) => folded(name) !== '')
  return new Lockout(String((given as string | number | undefined) ?? ''), request.ip() ?? '')
}

/** Limits the attempts at one account from one address. They count before the password is checked. */
@Middleware('throttle.login')
export class ThrottleLogins {
  readonly #counters: Counters

  constructor(counters: Counters) {
    this.#counters = counters
  }

  async handle(context: MiddlewareContext, field = 'email', attempts = '5', minutes = '1'): Promise<unknown> {
    const limit = Limit.perMinute(Number(attempts), Number(minutes))
    const keys = accountsOf(context, field).map((account) =>
      JSON.stringify(['login', account, clientAddress(context)]),
    )
    for (const key of keys) {
      const count = await this.#counters.add(key, limit.seconds)
      showLimit(context.response, limit.attempts, count)
      // Once, or each refused request could add a job to the queue.
      if (count.hits === limit.attempts + 1) await Events.dispatch(lockoutOf(context, field))
      if (count.hits > limit.attempts) throw tooMany('login attempts', count)
    }

    const response = await context.next()
    const guards = context.auth.used
    // Or whoever tries again during an outage would be locked out after it.
    if (response.statusCode === 503 && guards.length > 0 && !guards.some((guard) => guard.triedPassword)) {
      for (const key of keys) await this.#counters.add(key, limit.seconds, -1)
    }
    // With two names it is not known whose password was right.
    if (keys.length === 1 && guards.some((guard) => guard.provedPassword))
      await this.#counters.clear(keys[0]!)
    return response
  }
}
