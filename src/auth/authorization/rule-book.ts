import type { Container } from '../../container/container.js'
import { camelCase } from '../../support/names.js'
import { type Awaitable, type Constructor, isThenable } from '../../support/types.js'
import { Decision } from './decision.js'
import type { Policies } from './policies.js'

export interface Rule {
  ask(user: object | null, ...values: unknown[]): unknown
  /** Whether it is asked about a guest. */
  guests: boolean
}

type PolicyInstance = Record<string, unknown> & { $guests?: readonly string[] }

type Question = (answer: unknown) => unknown

function methodRule(policy: PolicyInstance, name: string): Rule | undefined {
  const method = policy[name]
  if (typeof method !== 'function' || name in Object.prototype) return undefined
  return { ask: method.bind(policy) as Rule['ask'], guests: policy.$guests?.includes(name) ?? false }
}

function methodsOf(prototype: object | null): string[] {
  if (!prototype || prototype === Object.prototype) return []
  return [...Object.getOwnPropertyNames(prototype), ...methodsOf(Object.getPrototypeOf(prototype) as object)]
}

/** Asks in turn, and keeps the first answer. It makes no promise unless a rule does, so that a view can ask too. */
function firstAnswer(questions: Question[], answer: unknown = null): Awaitable<Decision> {
  const [question, ...rest] = questions
  if (!question) return Decision.of(answer)
  const given = question(answer)
  const goOn = (value: unknown) => firstAnswer(rest, answer ?? value)
  return isThenable(given) ? given.then(goOn) : goOn(given)
}

/** An application's gates, policies and hooks. Where none of them answers, the answer is no. */
export class RuleBook {
  readonly gates = new Map<string, Rule>()
  readonly before: Rule[] = []
  readonly after: Rule[] = []
  readonly policies: Policies
  readonly #container: Container

  constructor(container: Container, policies: Policies) {
    this.#container = container
    this.policies = policies
  }

  /**
   * Undefined if a gate or one of these policies has the ability. Otherwise, the abilities that they do have.
   * A policy is built only as a last resort, to see the methods that are fields.
   */
  alternativesTo(ability: string, policies: Constructor[]): string[] | undefined {
    const known = [...this.gates.keys(), ...policies.flatMap((type) => methodsOf(type.prototype as object))]
    const isKnown = (): boolean => known.includes(ability) || known.includes(camelCase(ability))
    if (isKnown()) return undefined
    known.push(...policies.flatMap((type) => this.#fieldsOf(type).map(([name]) => name)))
    return isKnown() ? undefined : known
  }

  /** Every ability that a gate or a policy has. */
  abilities(): string[] {
    const methods = this.policies
      .all()
      .flatMap((type) => [
        ...methodsOf(type.prototype as object),
        ...this.#fieldsOf(type).flatMap(([name, value]) => (typeof value === 'function' ? name : [])),
      ])
    return [
      ...this.gates.keys(),
      ...methods.filter((name) => name !== 'before' && !(name in Object.prototype)),
    ]
  }

  decide(user: object | null, ability: string, values: unknown[]): Awaitable<Decision> {
    const ask = (rule: Rule | undefined, ...rest: unknown[]) =>
      user || rule?.guests ? rule?.ask(user, ...rest) : null
    const untilAnswered =
      (rule: Rule | undefined, ...rest: unknown[]): Question =>
      (answer) =>
        answer ?? ask(rule, ...rest)

    const type = this.policies.of(values[0])
    const policy = type && (this.#container.make(type) as PolicyInstance)
    const name = /[-_ ]/.test(ability) && !policy?.[ability] ? camelCase(ability) : ability
    const method = policy && name !== 'before' ? methodRule(policy, name) : undefined
    // A class only chooses the policy: `create(user)` has no record to look at.
    const subjects = typeof values[0] === 'function' ? values.slice(1) : values
    const own = method
      ? [untilAnswered(methodRule(policy!, 'before'), ability, ...values), untilAnswered(method, ...subjects)]
      : [untilAnswered(this.gates.get(ability), ...values)]

    return firstAnswer([
      ...this.before.map((hook) => untilAnswered(hook, ability, values)),
      ...own,
      ...this.after.map(
        (hook): Question =>
          (answer) =>
            ask(hook, ability, answer ?? null, values),
      ),
    ])
  }

  #fieldsOf(policy: Constructor): [string, unknown][] {
    try {
      return Object.entries(this.#container.make(policy) as object)
    } catch {
      // It needs a request, so its methods are all that can be seen.
      return []
    }
  }
}
