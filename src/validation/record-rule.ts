import type { BoundRule } from './field.js'
import { askRequest, type FromRequest } from './from-request.js'
import { invalidRule } from './invalid-rule.js'
import type { RecordCondition, RecordConstraint, RecordQuery, RecordValue } from './record-lookup.js'
import { BuiltRule } from './rule-set.js'
import {
  areUnique,
  eachExists,
  ignoring,
  isRecordValue,
  isUnchanged,
  isUnique,
  recordsExist,
  type Search,
} from './rules/database.js'

type Compared = RecordValue | null | FromRequest<RecordValue | null>
type Ignored = RecordValue | object | null | undefined

function among(column: string, values: readonly RecordValue[], negated: boolean): RecordCondition {
  if (Array.isArray(values) && values.every(isRecordValue)) return { column, value: values, negated }
  throw invalidRule(
    `The condition on '${column}' has no single value. Pass one or null, or a list of them to whereIn().`,
  )
}

function equal(column: string, value: RecordValue | null, negated: boolean): RecordCondition {
  return { ...among(column, value === null ? [] : [value], negated), value }
}

/** `Rule.exists()`, and the conditions that it shares with `Rule.unique()`. */
export class RecordRule extends BuiltRule {
  readonly #search: Search
  readonly #requestConditions: (() => Promise<RecordCondition>)[] = []
  #allowsUnchanged = false

  /** @internal */
  constructor(table: RecordQuery['table'], column?: string) {
    super()
    this.#search = { table, column, conditions: [] }
  }

  where(constraint: RecordConstraint): this
  where(column: string, value: Compared): this
  where(column: string | RecordConstraint, value?: Compared): this {
    return typeof column === 'function' ? this.using(column) : this.#compare(column, value!, false)
  }

  /** Adds the conditions that a callback puts on the query builder, in brackets. */
  using(constraint: RecordConstraint): this {
    this.#search.constraints = [...(this.#search.constraints ?? []), constraint]
    return this
  }

  whereIn(column: string, values: readonly RecordValue[]): this {
    return this.#add(among(column, values, false))
  }

  whereNotIn(column: string, values: readonly RecordValue[]): this {
    return this.#add(among(column, values, true))
  }

  whereNot(column: string, value: Compared): this {
    return this.#compare(column, value, true)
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

  /**
   * In an `UpdateRequest`, accepts the value that the record has already, though it could not be chosen now.
   * @example Rule.exists('plans', 'id').where('on_sale', true).unlessUnchanged()
   */
  unlessUnchanged(): this {
    this.#allowsUnchanged = true
    return this
  }

  /** @internal */
  expand(): BoundRule[] {
    return [this.bound('exists', recordsExist, eachExists)]
  }

  /** @internal */
  protected bound(name: string, check: typeof recordsExist, checkMany: typeof eachExists): BoundRule {
    return {
      name,
      parameters: [],
      definition: {
        costly: true,
        check: async (value, _, field) => {
          if (this.#allowsUnchanged && isUnchanged(value, field)) return true
          return check(value, await this.search(), field)
        },
        checkMany: async (fields) => checkMany(fields, await this.search()),
      },
    }
  }

  /**
   * A copy with this request's values, as requests share the rule.
   * @internal
   */
  protected async search(): Promise<Search> {
    const asked = await Promise.all(this.#requestConditions.map((ask) => ask()))
    return { ...this.#search, conditions: [...this.#search.conditions, ...asked] }
  }

  #compare(column: string, value: Compared, negated: boolean): this {
    if (typeof value !== 'function') return this.#add(equal(column, value, negated))
    this.#requestConditions.push(async () => equal(column, await askRequest(value), negated))
    return this
  }

  #add(condition: RecordCondition): this {
    this.#search.conditions.push(condition)
    return this
  }
}

export class UniqueRule extends RecordRule {
  #ignored: Search['ignore'] | (() => Promise<Search['ignore']>)

  /** Leaves out one record: a model, its key, or a function from the request's context to either. */
  ignore(record: FromRequest<unknown> | Ignored, column?: string): this {
    this.#ignored =
      typeof record === 'function'
        ? async () => ignoring(await askRequest(record as FromRequest<unknown>), column)
        : ignoring(record, column)
    return this
  }

  /** @internal */
  override expand(): BoundRule[] {
    return [this.bound('unique', isUnique, areUnique)]
  }

  /** @internal */
  protected override async search(): Promise<Search> {
    const ignore = typeof this.#ignored === 'function' ? await this.#ignored() : this.#ignored
    return { ...(await super.search()), ignore }
  }
}
