import { createFacade } from '../../container/facade.js'
import type { AbstractConstructor, Awaitable, Constructor } from '../../support/types.js'
import { currentAuth } from '../auth-facade.js'
import type { AuthUser } from '../auth-user.js'
import type { Ability } from './ability.js'
import { Decision } from './decision.js'
import type { Rule, RuleBook } from './rule-book.js'

type Answer = Awaitable<unknown>

interface RuleOptions {
  /** Asks the rule about guests too, with null for the user. */
  guests?: boolean
}

function ruleOf(ask: (...values: never[]) => unknown, { guests = false }: RuleOptions = {}): Rule {
  return { ask: ask as Rule['ask'], guests }
}

/** Says whether the request's user may do something. */
export class AccessGate {
  readonly #rules: RuleBook
  readonly #user: () => Awaitable<object | null>

  /** @internal */
  constructor(rules: RuleBook, user: () => Awaitable<object | null> = () => currentAuth().user()) {
    this.#rules = rules
    this.#user = user
  }

  /**
   * Adds a rule under a name. A guest is refused without asking it, unless `guests` is set.
   * @example
   * Gate.define('view-reports', (user: User) => user.is_admin)
   */
  define<User = AuthUser>(
    ability: string,
    rule: (user: User, ...values: never[]) => Answer,
    options?: RuleOptions,
  ): this {
    this.#rules.gates.set(ability, ruleOf(rule, options))
    return this
  }

  /** Makes a class the policy of a model, as `@Policy` does. */
  policy(model: AbstractConstructor, policy: Constructor): this {
    this.#rules.policies.set(model, policy)
    return this
  }

  /** Runs before every rule. Any answer but null or undefined is final. */
  before<User = AuthUser>(
    hook: (user: User, ability: string, values: unknown[]) => Answer,
    options?: RuleOptions,
  ): this {
    this.#rules.before.push(ruleOf(hook, options))
    return this
  }

  /** Runs after every rule. Its answer counts only where nothing else has answered. */
  after<User = AuthUser>(
    hook: (user: User, ability: string, answer: unknown, values: unknown[]) => Answer,
    options?: RuleOptions,
  ): this {
    this.#rules.after.push(ruleOf(hook, options))
    return this
  }

  has(ability: string): boolean {
    return this.#rules.gates.has(ability)
  }

  /**
   * A gate for someone other than the request's user.
   * @example
   * const mayEdit = await Gate.forUser(user).allows('update', article)
   */
  forUser(user: object | null): AccessGate {
    return new AccessGate(this.#rules, () => user)
  }

  /** The whole answer, with the rule's message and status. */
  async inspect<Name extends string>(ability: Ability<Name>, ...values: unknown[]): Promise<Decision> {
    const spread = values.length === 1 && Array.isArray(values[0]) ? (values[0] as unknown[]) : values
    return this.#rules.decide((await this.#user()) ?? null, ability, spread)
  }

  /**
   * Throws a 403 unless the user may.
   * @example
   * await Gate.authorize('update', article)
   * await Gate.authorize('create', Article)
   */
  async authorize<Name extends string>(ability: Ability<Name>, ...values: unknown[]): Promise<Decision> {
    return (await this.inspect(ability, ...values)).authorize()
  }

  /**
   * Whether the user may do this, or all of these. Await it: a promise is always truthy.
   * @example
   * const mayEdit = await Gate.allows('update', article)
   */
  async allows<Name extends string>(
    abilities: Ability<Name> | Ability<Name>[],
    ...values: unknown[]
  ): Promise<boolean> {
    for (const ability of [abilities].flat())
      if ((await this.inspect(ability, ...values)).denied) return false
    return abilities.length > 0
  }

  /** Another name for `allows`. */
  check<Name extends string>(
    abilities: Ability<Name> | Ability<Name>[],
    ...values: unknown[]
  ): Promise<boolean> {
    return this.allows(abilities, ...values)
  }

  /** The opposite of `allows`. */
  async denies<Name extends string>(
    abilities: Ability<Name> | Ability<Name>[],
    ...values: unknown[]
  ): Promise<boolean> {
    return !(await this.allows(abilities, ...values))
  }

  /** Whether the user may do at least one of these. */
  async any<Name extends string>(abilities: Ability<Name>[], ...values: unknown[]): Promise<boolean> {
    for (const ability of [abilities].flat()) if (await this.allows(ability, ...values)) return true
    return false
  }

  /** Whether the user may do none of these. */
  async none<Name extends string>(abilities: Ability<Name>[], ...values: unknown[]): Promise<boolean> {
    return !(await this.any(abilities, ...values))
  }

  /** For a rule to return. */
  allow(message?: string): Decision {
    return new Decision(true, message)
  }

  /** For a rule to return. The client sees the message. */
  deny(message?: string, status?: number): Decision {
    return new Decision(false, message, status)
  }

  /** For a rule to return, where a 403 would tell that the record exists. */
  denyAsNotFound(message: string = 'Not Found'): Decision {
    return this.deny(message, 404)
  }
}

export const Gate: AccessGate = createFacade('Gate', AccessGate)

declare module '../../http/http-context.js' {
  interface HttpContext {
    readonly gate: AccessGate
  }
}
