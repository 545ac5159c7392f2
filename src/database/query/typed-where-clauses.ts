import type { ColumnType } from '../dialects/column-type.js'
import type { DatePart } from '../dialects/grammar.js'
import { checkName } from './arguments.js'
import { jsonText } from './column-value.js'
import type { Fragment } from './compiler.js'
import { checkValue, type ColumnName, like, not } from './conditions.js'
import type { ColumnOf, Comparison } from './query-types.js'
import { WhereClauses } from './where-clauses.js'

interface LikeOptions {
  caseSensitive?: boolean
}

const PART_TYPES: Partial<Record<DatePart, ColumnType>> = { date: { kind: 'date' }, time: { kind: 'time' } }
const SMALL_NUMBER: ColumnType = { kind: 'integer', range: [0n, 9999n] }

function contains(column: ColumnName, value: unknown): Fragment {
  if (value === undefined) checkValue(column, value)
  const wanted: unknown = JSON.parse(jsonText(String(checkName(column)), value))
  return (compiler) => {
    const { sql, path = [] } = compiler.resolve(column)
    return compiler.grammar.jsonContains(sql(), path, wanted, compiler.bind)
  }
}

/** Conditions on text, on the parts of a date in UTC, and on JSON. */
export abstract class TypedWhereClauses<Result, Columns, Sub> extends WhereClauses<Result, Columns, Sub> {
  whereLike(column: ColumnOf<this>, pattern: string, options?: LikeOptions): this {
    return this.addCondition(like(checkName(column), pattern, options?.caseSensitive))
  }

  whereNotLike(column: ColumnOf<this>, pattern: string, options?: LikeOptions): this {
    return this.addCondition(not(like(checkName(column), pattern, options?.caseSensitive)))
  }

  whereDate(column: ColumnOf<this>, ...comparison: Comparison<string | Date>): this {
    return this.#wherePart('date', column, comparison)
  }

  whereTime(column: ColumnOf<this>, ...comparison: Comparison<string>): this {
    return this.#wherePart('time', column, comparison)
  }

  whereYear(column: ColumnOf<this>, ...comparison: Comparison<number | string>): this {
    return this.#wherePart('year', column, comparison)
  }

  whereMonth(column: ColumnOf<this>, ...comparison: Comparison<number | string>): this {
    return this.#wherePart('month', column, comparison)
  }

  whereDay(column: ColumnOf<this>, ...comparison: Comparison<number | string>): this {
    return this.#wherePart('day', column, comparison)
  }

  /** Matches a list that has the item, or all of the items, and an object that has the members. */
  whereJsonContains(column: ColumnOf<this>, value: unknown): this {
    return this.addCondition(contains(column, value))
  }

  whereJsonDoesntContain(column: ColumnOf<this>, value: unknown): this {
    return this.addCondition(not(contains(column, value)))
  }

  whereJsonContainsKey(path: ColumnOf<this>): this {
    checkName(path)
    return this.addCondition((compiler) => {
      const column = compiler.resolve(path)
      return `${compiler.grammar.json(column.sql(), column.path ?? [], 'json')} is not null`
    })
  }

  whereJsonLength(column: ColumnOf<this>, ...comparison: Comparison<number>): this {
    checkName(column)
    return this.addCondition(
      this.compare((compiler) => {
        const { name, sql, path = [] } = compiler.resolve(column)
        return { name, sql: () => compiler.grammar.jsonLength(sql(), path), type: { kind: 'integer' } }
      }, comparison),
    )
  }

  #wherePart(part: DatePart, column: ColumnName, comparison: unknown[]): this {
    checkName(column)
    return this.addCondition(
      this.compare((compiler) => {
        const { grammar } = compiler
        const { type } = compiler.resolve(column)
        const sql = () =>
          grammar.datePart(
            part,
            grammar.moment(() => compiler.operand(column), type),
          )
        return { name: String(column), sql, type: PART_TYPES[part] ?? SMALL_NUMBER }
      }, comparison),
    )
  }
}
