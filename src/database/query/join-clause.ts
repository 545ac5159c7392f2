import type { Row } from '../dialects/pool.js'
import { sameColumns } from './conditions.js'
import { addOrForms, OrWhereClauses } from './or-where-clauses.js'
import type { Comparison } from './query-types.js'
import { operatorAndValue, type WhereArguments } from './where-clauses.js'

/** The conditions of a join: `on` compares two columns, and `where` a column with a value. */
export class JoinClause<Sub> extends OrWhereClauses<Row, Row, Sub> {
  declare orOn: this['on']
  readonly #newSubquery: () => Sub

  static {
    addOrForms(this.prototype, ['on'])
  }

  constructor(newSubquery: () => Sub) {
    super()
    this.#newSubquery = newSubquery
  }

  on(...args: [group: (join: this) => unknown] | [column: string, ...other: Comparison<string>]): this {
    const [column, ...other] = args
    if (typeof column === 'function') return this.where(...(args as WhereArguments<this>))
    const [operator, second] = operatorAndValue(other)
    return this.addCondition(sameColumns(column, second as string, operator))
  }

  clone(): this {
    return new JoinClause(this.#newSubquery).change(this.state) as this
  }

  /** @internal */
  protected newSubquery(): Sub {
    return this.#newSubquery()
  }
}
