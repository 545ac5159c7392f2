import { joinPath } from '../../support/dot-path.js'
import { FieldChecker, impliedRule } from '../field-checker.js'
import { type BoundRule, type Data, Field, type FieldSource, type Place, type Run } from '../field.js'
import { MessageBag } from '../message-bag.js'
import { Wording } from '../messages/wording.js'
import { placeOutputs } from '../schemas/schema-rule.js'
import { startRun, type ValidationServices } from '../validation.js'
import type { Check } from './checks.js'
import type { DeclaredFields } from './declared-fields.js'

/** The way from the input to a value. A number is a position in a list. */
export interface Trail {
  parent: Trail | undefined
  key: string | number
}

const NO_FIELDS: FieldSource = { fields: () => [], rulesAt: () => [], hasRulesBelow: () => false }

/** The failures of one instance, and the `@Rules` that it still has to pass. */
export class Findings {
  readonly errors = new MessageBag()
  readonly #declared: DeclaredFields | undefined
  readonly #run: Run
  readonly #wording: Wording
  #room: number

  constructor(services: ValidationServices, data: Data, params?: Data, declared?: DeclaredFields) {
    this.#declared = declared
    this.#run = startRun(data, declared ?? NO_FIELDS, services, params)
    this.#wording = new Wording(services.languages.chain())
    this.#room = services.maxErrors
  }

  /** Whether it has as many errors as are reported. */
  get isFull(): boolean {
    return this.#room <= 0
  }

  failRule(trail: Trail, name: string): void {
    this.#fail(trail, impliedRule(name))
  }

  failCheck(trail: Trail, check: Check, value: unknown, object: object): void {
    if (this.isFull) return
    const message = check.message(value, object)
    if (check.hasOwnMessage) {
      this.#add(locate(trail).keys.join('.'), message)
      return
    }
    const parameters = check.constraints
      .flat()
      .filter((constraint) => typeof constraint !== 'object')
      .map(String)
    this.#fail(trail, { name: check.name, parameters, definition: { check: () => false, message } })
  }

  /** Runs the rules of the fields that nothing else has refused, and gives the paths that they excluded. */
  async checkRules(): Promise<ReadonlySet<string>> {
    if (this.#declared) this.#declared.refused = new Set(this.errors.keys())
    const checker = new FieldChecker(this.#run, this.#wording, this.errors, this.#room)
    await checker.checkAll()
    return checker.excluded
  }

  /** Gives the instance what the schemas among its rules have made of their fields. */
  placeOutputs(instance: object, excluded: ReadonlySet<string>): void {
    placeOutputs(instance, this.#run, excluded)
  }

  #fail(trail: Trail, rule: BoundRule): void {
    if (this.isFull) return
    const place = locate(trail)
    const field = new Field(this.#run, place, place.pattern, [])
    this.#add(field.name, this.#wording.message(field, rule))
  }

  #add(name: string, message: string): void {
    this.errors.add(name, message)
    this.#room--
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
