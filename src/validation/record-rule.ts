import type { BoundRule } from './field.js'
import { invalidRule } from './invalid-rule.js'
import type { RecordCondition, RecordQuery, RecordValue } from './record-lookup.js'
import { BuiltRule } from './rule-set.js'
import { ignoring, isRecordValue, isUnique, recordsExist, type Search } from './rules/database.js'

/** `Rule.exists()`, and the conditions that it shares with `Rule.unique()`. */
export class RecordRule extends BuiltRule {
  protected readonly search: Search

  constructor(table: RecordQuery['table'], column?: string) {
    super()
    this.search = { table, column, conditions: [] }
  }

  where(column: string, value: RecordValue | null): this {
    return this.#add({ column, value, negated: false })
  }

  whereNot(column: string, value: RecordValue | null): this {
    return this.#add({ column, value, negated: true })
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

  #add(condition: RecordCondition): this {
    if (condition.value !== null && !isRecordValue(condition.value)) {
      throw invalidRule(`The condition on '${condition.column}' has no single value. Pass one, or null.`)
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
