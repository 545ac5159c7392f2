import type { HttpContext } from '../http/http-context.js'
import { EspalierError } from '../support/espalier-error.js'
import { isThenable } from '../support/types.js'
import { idOf } from './auth-user.js'
import type { RuleBook } from './authorization/rule-book.js'

/** `helpers.auth` and `helpers.can`. A template cannot wait, so the user is found before it runs. */
export class ViewHelpers {
  readonly #rules: RuleBook
  readonly #failures = new WeakMap<HttpContext, unknown>()

  constructor(rules: RuleBook) {
    this.#rules = rules
  }

  /** A failure is kept for the template that asks, so that an error page still renders with the database down. */
  async load(context: HttpContext): Promise<void> {
    try {
      await context.auth.user()
    } catch (error) {
      this.#failures.set(context, error)
    }
  }

  auth(context: HttpContext): object {
    const user = this.#user(context)
    return {
      user: () => user,
      id: () => user && idOf(user),
      check: () => user !== null,
      guest: () => user === null,
    }
  }

  can(context: HttpContext, ability: string, ...values: unknown[]): boolean {
    const decision = this.#rules.decide(this.#user(context), ability, values)
    if (!isThenable(decision)) return decision.allowed
    decision.then(undefined, () => {})
    throw new EspalierError(
      'E_ASYNC_RULE_IN_VIEW',
      `The rule for '${ability}' is async, and a template cannot wait. Pass the view await gate.allows('${ability}', ...).`,
    )
  }

  #user(context: HttpContext): object | null {
    if (this.#failures.has(context)) throw this.#failures.get(context)
    return context.auth.guard().known ?? null
  }
}
