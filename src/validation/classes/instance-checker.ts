import { childOf } from '../../support/dot-path.js'
import { isThenable } from '../../support/types.js'
import type { Data } from '../field.js'
import type { Check } from './checks.js'
import { type ClassPlan, type Demands, type FieldPlan, nestedPlanOf } from './class-plan.js'
import { hasTooManyItems, isRecord, UNREADABLE } from './conversion.js'
import type { Findings, Trail } from './findings.js'
import { isStorable } from './storable.js'

/** How many asynchronous validators may be running before the rest of a list waits for them. */
const MAX_PENDING = 1000

/** Walks an instance by its plan. While all is well and nothing is asynchronous, it keeps no record. */
export class InstanceChecker {
  findings: Findings | undefined
  /** Whether it has met a field with `@Rules`, which are run afterwards. */
  hasRules = false
  readonly #pending: PromiseLike<void>[] = []
  /** The rest of each list that had to wait, the innermost first. */
  readonly #postponed: (() => void)[] = []
  readonly #startFindings: () => Findings

  constructor(startFindings: () => Findings) {
    this.#startFindings = startFindings
  }

  check(plan: ClassPlan, instance: Data, parent?: Trail): void {
    for (const field of plan.fields) this.#checkField(field, instance, { parent, key: field.name })
  }

  get isPending(): boolean {
    return this.#pending.length > 0
  }

  async finish(): Promise<void> {
    while (this.isPending) {
      await Promise.all(this.#pending.splice(0))
      for (const resume of this.#postponed.splice(0)) resume()
    }
  }

  get found(): Findings {
    return (this.findings ??= this.#startFindings())
  }

  #checkField(field: FieldPlan, object: Data, trail: Trail): void {
    const value = childOf(object, field.name)
    if (value === UNREADABLE) return this.found.failRule(trail, 'invalid')
    if (!field.conditions.every((holds) => holds(object, value))) {
      return this.#checkType(field, value, trail)
    }
    if (field.whole.rules.length + field.each.rules.length > 0) this.hasRules = true
    if (value == null) {
      const isAllowed = value === null ? field.mayBeNull : field.mayBeAbsent
      if (!isAllowed) this.#checkMissing(field, value, object, trail)
    } else if (!field.isList) {
      this.#checkValue(field, field.whole, value, object, trail)
    } else if (Array.isArray(value)) {
      this.#checkList(field, value, object, trail)
    } else if (this.#passes(field.whole.checks, value, object, trail)) {
      this.found.failRule(trail, 'list')
    }
  }

  /** `@ValidateIf` can turn off a field's validators, but not its type. */
  #checkType({ isList, nesting, kind }: FieldPlan, value: unknown, trail: Trail): void {
    if (value == null) return
    const items: unknown = isList ? value : [value]
    if (!Array.isArray(items)) this.found.failRule(trail, 'list')
    else if (!items.every(nesting ? isRecord : kind.accepts)) this.found.failRule(trail, kind.rule)
  }

  /** Every validator refuses a missing value; saying that it is required says it best. */
  #checkMissing(field: FieldPlan, value: unknown, object: Data, trail: Trail): void {
    const { checks } = field.whole
    const refusals: Check[] = []
    for (const check of checks) {
      const result = check.passes(value, object)
      if (!isThenable(result)) {
        if (!result) refusals.push(check)
      } else {
        this.#wait(result, () => this.found.failRule(trail, 'required'))
      }
    }
    const worded = refusals.filter((check) => check.hasOwnMessage)
    for (const check of worded) this.found.failCheck(trail, check, value, object)
    if (worded.length === 0 && (refusals.length > 0 || field.nesting || field.each.checks.length > 0)) {
      this.found.failRule(trail, 'required')
    }
  }

  #checkList(field: FieldPlan, items: unknown[], object: Data, trail: Trail): void {
    this.#passes(field.whole.checks, items, object, trail)
    if (!hasTooManyItems(field, items)) this.#checkItems(field, items, object, trail, 0)
  }

  #checkItems(field: FieldPlan, items: unknown[], object: Data, parent: Trail, from: number): void {
    for (let key = from; key < items.length && !this.findings?.isFull; key++) {
      if (this.#pending.length >= MAX_PENDING) {
        this.#postponed.push(() => this.#checkItems(field, items, object, parent, key))
        return
      }
      const item = items[key]
      if (item === null && field.each.fixedRules.some((rule) => rule.name === 'nullable')) continue
      this.#checkValue(field, field.each, item, object, { parent, key })
    }
  }

  #checkValue(field: FieldPlan, { checks }: Demands, value: unknown, object: Data, trail: Trail): void {
    const { kind, nesting } = field
    const passed = this.#passes(checks, value, object, trail)
    if (!nesting) {
      if (passed && !kind.accepts(value)) this.found.failRule(trail, kind.rule)
      else if (passed && !isStorable(value)) this.found.failRule(trail, 'storable')
    } else if (!isRecord(value)) {
      if (passed) this.found.failRule(trail, 'object')
    } else {
      const plan = nestedPlanOf(field, value)
      if (plan) this.check(plan, value, trail)
      else if (nesting.discriminator) this.found.failRule({ parent: trail, key: nesting.discriminator }, 'in')
      else this.found.failRule(trail, 'invalid')
    }
  }

  #passes(checks: Check[], value: unknown, object: Data, trail: Trail): boolean {
    let passed = true
    for (const check of checks) {
      const result = check.passes(value, object)
      if (result === true) continue
      if (isThenable(result)) {
        this.#wait(result, () => this.found.failCheck(trail, check, value, object))
      } else if (!result) {
        this.found.failCheck(trail, check, value, object)
        passed = false
      }
    }
    return passed
  }

  #wait(result: PromiseLike<unknown>, fail: () => void): void {
    const settled = Promise.resolve(result).then((passed) => (passed ? undefined : fail()))
    // A later validator may throw before anything awaits this one.
    settled.catch(() => {})
    this.#pending.push(settled)
  }
}
