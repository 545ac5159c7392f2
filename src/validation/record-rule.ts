import type { BoundRule } from './field.js'
import { invalidRule } from './invalid-rule.js'
import type { RecordCondition, RecordConstraint, RecordQuery, RecordValue } from './record-lookup.js'
import { BuiltRule } from './rule-set.js'
import { ignoring, isRecordValue, isUnique, recordsExist, type Search } from './rules/database.js'

/** `Rule.exists()`, and the conditions that it shares with `Rule.unique()`. */
export class RecordRule extends BuiltRule {
  protected readonly search: Search

  constructor(table: RecordQuery['table'], column?: string) {
    super()
    this.search = { table, column, conditions: [] }
  }

  where(constraint: RecordConstraint): this
  where(column: string, value: RecordValue | null): this
  where(column: string | RecordConstraint, value?: RecordValue | null): this {
    if (typeof column === 'function') return this.using(column)
    return this.#add({ column, value: value!, negated: false }, value === null ? [] : [value])
  }

  /** Adds the conditions that a callback puts on the query builder, in brackets. */
  using(constraint: RecordConstraint): this {
    this.search.constraints = [...(this.search.constraints ?? []), constraint]
    return this
  }

  whereIn(column: string, values: readonly RecordValue[]): this {
    return this.#add({ column, value: values, negated: false }, values)
  }

  whereNotIn(column: string, values: readonly RecordValue[]): this {
    return this.#add({ column, value: values, negated: true }, values)
  }

  whereNot(column: string, value: RecordValue | null): this {
    return this.#add({ column, value, negated: true }, value === null ? [] : [value])
  }

  whereNull(column: string): this {
    return this.where(column, null)
  }

  whereNotNull(column: string): this {
    return this.whereNot(column, null)
  }

  withoutTrashed(column: string = 'deleted_at'): this {
    return this.whereNull(column)
  }

  onlyTrashed(column: string = 'deleted_at'): this {
    return this.whereNotNull(column)
  }

  expand(): BoundRule[] {
    return [this.bound('exists', recordsExist)]
  }

  protected bound(name: string, check: typeof recordsExist): BoundRule {
    return {
      name,
      parameters: [],
      definition: { costly: true, check: (value, _, field) => check(value, this.search, field) },
    }
  }

  #add(condition: RecordCondition, values: readonly unknown[]): this {
    if (!Array.isArray(values) || !values.every(isRecordValue)) {
      throw invalidRule(
        `The condition on '${condition.column}' has no single value. Pass one or null, or a list of them to whereIn().`,
      )
    }
    this.search.conditions.push(condition)
    return this
  }
}

export class UniqueRule extends RecordRule {
  /** Leaves out one record, given as a model or by its key. */
  ignore(record: RecordValue | object | null | undefined, column?: string): this {
    this.search.ignore = ignoring(record, column)
    return this
  }

  override expand(): BoundRule[] {
    return [this.bound('unique', isUnique)]
  }
}
