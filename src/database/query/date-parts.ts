import type { ColumnType } from '../dialects/column-type.js'
import type { DatePart } from '../dialects/grammar.js'
import { checkName } from './arguments.js'
import type { ColumnName, Subject } from './conditions.js'

const PART_TYPES: Partial<Record<DatePart, ColumnType>> = { date: { kind: 'date' }, time: { kind: 'time' } }
const SMALL_NUMBER: ColumnType = { kind: 'integer', range: [0n, 9999n] }

/** A part of a date in UTC, to compare like a column. */
export function datePart(part: DatePart, column: ColumnName): Subject {
  checkName(column)
  return (compiler) => {
    const { grammar } = compiler
    const { type } = compiler.resolve(column)
    const moment = () => grammar.moment(() => compiler.operand(column), type)
    return {
      name: String(column),
      sql: () => grammar.datePart(part, moment()),
      type: PART_TYPES[part] ?? SMALL_NUMBER,
    }
  }
}
