import { childOf, joinPath } from '../../support/dot-path.js'
import { type BoundRule, type Data, Field, type FieldSource, type Place, type Run } from '../field.js'
import type { RuleSet, RuleSource } from '../rule-set.js'
import type { Skip } from '../wildcards.js'
import { type ClassPlan, type FieldPlan, nestedPlanOf } from './class-plan.js'
import { hasTooManyItems, UNREADABLE } from './conversion.js'

type PatternPlace = Place & { pattern: string }

/** The places in an instance that have `@Rules`, found one at a time. */
export class DeclaredFields implements FieldSource {
  /** The names of the fields that a validator has refused, whose rules do not run. */
  refused: ReadonlySet<string> = new Set()
  readonly #plan: ClassPlan
  readonly #instance: Data
  readonly #compile: (set: RuleSet) => readonly BoundRule[]
  readonly #compiled = new Map<object, BoundRule[]>()

  constructor(plan: ClassPlan, instance: Data, rules: RuleSource, data: Data) {
    this.#plan = plan
    this.#instance = instance
    const compile = (set: RuleSet) => rules.compile(set, data)
    this.#compile = compile
  }

  *fields(run: Run, skip: Skip): Generator<Field> {
    const top = { keys: [], wildcards: [], pattern: '' }
    for (const field of this.#inObject(run, skip, this.#plan, this.#instance, top)) {
      if (this.refused.size === 0 || !this.refused.has(field.name)) yield field
    }
  }

  rulesAt(keys: readonly string[]): BoundRule[] {
    let plan: ClassPlan | undefined = this.#plan
    let value: unknown = this.#instance
    for (let depth = 0; plan && depth < keys.length; depth++) {
      const field: FieldPlan | undefined = plan.fields.find(({ name }) => name === keys[depth])
      if (!field) break
      if (depth === keys.length - 1) return this.#rulesOf(field, 'whole')
      value = childOf(value, field.name)
      if (field.isList) value = childOf(value, keys[++depth]!)
      if (depth === keys.length - 1) return this.#rulesOf(field, 'each')
      plan = nestedPlanOf(field, value)
    }
    return []
  }

  /** Asked only of a missing value, in which there is nothing to find. */
  hasRulesBelow(): boolean {
    return false
  }

  *#inObject(run: Run, skip: Skip, plan: ClassPlan, object: Data, parent: PatternPlace): Generator<Field> {
    for (const field of plan.fields) {
      const hasOwnRules = field.whole.rules.length > 0
      if (!hasOwnRules && !field.nesting && field.each.rules.length === 0) continue
      const value = childOf(object, field.name)
      if (value === UNREADABLE || !field.conditions.every((holds) => holds(object, value))) continue

      const pattern = (parent.pattern && `${parent.pattern}.`) + joinPath([field.name])
      const place = { keys: [...parent.keys, field.name], wildcards: parent.wildcards, pattern }
      if (hasOwnRules) yield new Field(run, place, pattern, this.#rulesOf(field, 'whole'))
      if (!field.isList) {
        const nested = nestedPlanOf(field, value)
        if (nested) yield* this.#inObject(run, skip, nested, value as Data, place)
      } else if (Array.isArray(value) && !hasTooManyItems(field, value) && !skip(place.keys)) {
        yield* this.#inList(run, skip, field, value, place)
      }
    }
  }

  *#inList(run: Run, skip: Skip, field: FieldPlan, items: unknown[], list: PatternPlace): Generator<Field> {
    if (!field.nesting && field.each.rules.length === 0) return
    const pattern = `${list.pattern}.*`
    for (const [index, item] of items.entries()) {
      const key = String(index)
      const place = { keys: [...list.keys, key], wildcards: [...list.wildcards, key], pattern }
      if (field.each.rules.length > 0) yield new Field(run, place, pattern, this.#rulesOf(field, 'each'))
      const nested = nestedPlanOf(field, item)
      if (nested) yield* this.#inObject(run, skip, nested, item as Data, place)
    }
  }

  /** The items of a list share them, which lets `exists` ask about all at once. */
  #rulesOf(field: FieldPlan, part: 'whole' | 'each'): BoundRule[] {
    const demands = field[part]
    if (!this.#compiled.has(demands)) {
      const sets = part === 'whole' && field.mayBeNull ? ['nullable', ...demands.rules] : demands.rules
      this.#compiled.set(demands, sets.flatMap(this.#compile))
    }
    return this.#compiled.get(demands)!
  }
}
