import { joinPath } from '../../support/dot-path.js'
import { FieldChecker, impliedRule } from '../field-checker.js'
import { type BoundRule, type Data, Field, type Place, type Run } from '../field.js'
import { MessageBag } from '../message-bag.js'
import { Wording } from '../messages/wording.js'
import type { RuleSet } from '../rule-set.js'
import { addField, startRun, type ValidationServices } from '../validation.js'
import type { Check } from './checks.js'

/** The way from the input to a value. A number is a position in a list. */
export interface Trail {
  parent: Trail | undefined
  key: string | number
}

/** The failures of one instance, and the `@Rules` that it still has to pass. */
export class Findings {
  readonly errors = new MessageBag()
  readonly #services: ValidationServices
  readonly #run: Run
  readonly #wording: Wording

  constructor(services: ValidationServices, data: Data, params?: Data) {
    this.#services = services
    this.#run = startRun(data, services, params)
    this.#wording = new Wording(services.languages.chain())
  }

  get hasRules(): boolean {
    return this.#run.fields.size > 0
  }

  failRule(trail: Trail, name: string): void {
    this.#fail(trail, impliedRule(name))
  }

  failCheck(trail: Trail, check: Check, value: unknown, object: object): void {
    const message = check.message(value, object)
    if (check.hasOwnMessage) {
      this.errors.add(locate(trail).keys.join('.'), message)
      return
    }
    const parameters = check.constraints
      .flat()
      .filter((constraint) => typeof constraint !== 'object')
      .map(String)
    this.#fail(trail, { name: check.name, parameters, definition: { check: () => false, message } })
  }

  expect(trail: Trail, sets: readonly RuleSet[]): void {
    const place = locate(trail)
    const rules = sets.flatMap((set) => this.#services.rules.compile(set, this.#run.data))
    addField(this.#run, place, place.pattern, rules)
  }

  /** Runs the rules of the fields that nothing else has refused, and gives the paths that they excluded. */
  async checkRules(): Promise<ReadonlySet<string>> {
    const refused = new Set(this.errors.keys())
    for (const [key, field] of this.#run.fields) if (refused.has(field.name)) this.#run.fields.delete(key)
    const checker = new FieldChecker(this.#run, this.#wording, this.errors)
    await checker.checkAll()
    return checker.excluded
  }

  #fail(trail: Trail, rule: BoundRule): void {
    const place = locate(trail)
    const field = new Field(this.#run, place, place.pattern, [])
    this.errors.add(field.name, this.#wording.message(field, rule))
  }
}

function locate(trail: Trail): Place & { pattern: string } {
  const steps: Trail['key'][] = []
  for (let step: Trail | undefined = trail; step; step = step.parent) steps.unshift(step.key)
  return {
    keys: steps.map(String),
    wildcards: steps.filter((step) => typeof step === 'number').map(String),
    pattern: joinPath(steps.map((step) => (typeof step === 'number' ? '*' : step))),
  }
}
