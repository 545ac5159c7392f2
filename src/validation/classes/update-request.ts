import { EspalierError } from '../../support/espalier-error.js'
import type { Constructor } from '../../support/types.js'
import type { BoundRule, Data } from '../field.js'
import { BuiltRule } from '../rule-set.js'
import { UPDATING } from '../rules/database.js'
import { isRequestClass } from './class-plan.js'
import { validatorsOf } from './decorator-metadata.js'
import { declaredRulesOf, Rules } from './rules-decorator.js'

type MethodName<T> = { [Name in keyof T]-?: T[Name] extends Function ? Name : never }[keyof T]

/** What a class that extends `UpdateRequest()` has: each field may be absent, and the methods stay. */
export type UpdateInput<T> = Partial<T> & Pick<T, MethodName<T>>

/** Checks nothing. It tells the field's `unique` rule that the route's record may keep its own value. */
class Updating extends BuiltRule {
  expand(): BoundRule[] {
    return [{ name: UPDATING, parameters: [], definition: { check: () => true } }]
  }
}

/**
 * A request class for changing a record, with the fields and rules of the one that creates it. A field that is not
 * sent is left out, and `unique` ignores the record that the action takes as a model.
 * @example
 * export class UpdateProduct extends UpdateRequest(StoreProduct) {}
 */
export function UpdateRequest<T extends object>(creating: new () => T): new () => UpdateInput<T> {
  if (!isRequestClass(creating)) {
    throw new EspalierError(
      'E_INVALID_RULE',
      'UpdateRequest() needs a request class, which has @Rules or validators on its fields. Pass the class that creates the record.',
    )
  }

  class Update extends (creating as Constructor<Data>) {
    constructor() {
      super()
      // An initial value is for a new record. Here it would overwrite what is stored.
      for (const [name, value] of Object.entries(this)) {
        if (typeof value !== 'function') this[name] = undefined
      }
    }
  }

  const rules = declaredRulesOf(creating)
  for (const name of new Set([...validatorsOf(creating).keys(), ...rules.keys()])) {
    const { whole = [], each = [] } = rules.get(name) ?? {}
    // Decorators apply from the last to the first.
    for (const set of whole.toReversed()) Rules(set)(Update.prototype, name)
    for (const set of each.toReversed()) Rules(set, { each: true })(Update.prototype, name)
    Rules(['sometimes', new Updating()])(Update.prototype, name)
  }
  return Update as unknown as new () => UpdateInput<T>
}
