import { capitalize } from '../../support/names.js'
import { TypedWhereClauses } from './typed-where-clauses.js'
import { WhereClauses } from './where-clauses.js'

/** Each `where` method again, joined to what came before it by OR. */
export abstract class OrWhereClauses<Result, Columns, Sub> extends TypedWhereClauses<Result, Columns, Sub> {
  declare orWhere: this['where']
  declare orWhereNot: this['whereNot']
  declare orWhereNull: this['whereNull']
  declare orWhereNotNull: this['whereNotNull']
  declare orWhereIn: this['whereIn']
  declare orWhereNotIn: this['whereNotIn']
  declare orWhereBetween: this['whereBetween']
  declare orWhereNotBetween: this['whereNotBetween']
  declare orWhereColumn: this['whereColumn']
  declare orWhereExists: this['whereExists']
  declare orWhereNotExists: this['whereNotExists']
  declare orWhereRaw: this['whereRaw']
  declare orWhereAny: this['whereAny']
  declare orWhereNone: this['whereNone']
  declare orWhereAll: this['whereAll']
  declare orWhereLike: this['whereLike']
  declare orWhereNotLike: this['whereNotLike']
  declare orWhereDate: this['whereDate']
  declare orWhereTime: this['whereTime']
  declare orWhereYear: this['whereYear']
  declare orWhereMonth: this['whereMonth']
  declare orWhereDay: this['whereDay']
  declare orWhereJsonContains: this['whereJsonContains']
  declare orWhereJsonDoesntContain: this['whereJsonDoesntContain']
  declare orWhereJsonContainsKey: this['whereJsonContainsKey']
  declare orWhereJsonLength: this['whereJsonLength']

  static {
    for (const clauses of [WhereClauses, TypedWhereClauses]) {
      const methods = Object.getOwnPropertyNames(clauses.prototype).filter((name) => name.startsWith('where'))
      addOrForms(this.prototype, methods)
    }
  }
}

type Clauses = WhereClauses<unknown, unknown, unknown>

/** Defines `orHas` from `has`, and so on, for methods that add one condition. */
export function addOrForms(prototype: object, methods: string[]): void {
  for (const method of methods) {
    Object.defineProperty(prototype, `or${capitalize(method)}`, {
      configurable: true,
      writable: true,
      value(this: Clauses, ...args: unknown[]) {
        Reflect.apply(Reflect.get(this, method) as () => void, this, args)
        const { wheres } = this.state
        return this.change({ wheres: wheres.with(-1, { ...wheres.at(-1)!, or: true }) })
      },
    })
  }
}
