import type { ColumnType } from '../column-type.js'
import type { Bind, Grammar, Operand } from '../grammar.js'
import { clockSql } from './clocks.js'

const DAY = 86_400_000

const withSixPlaces = (text: string) => (text.includes('.') ? text : `${text}.`).padEnd(26, '0')

function daysFrom(text: string, days: number): string {
  const day = new Date(Date.parse(text.slice(0, 10)) + days * DAY).toISOString().slice(0, 10)
  return day.startsWith('+') ? '9999-99' : day
}

function moment(operand: Operand, type: ColumnType | undefined): string {
  return type?.asNumber ? clockSql(operand) : operand()
}

/** In UTC, to the microsecond. SQLite's date functions round to milliseconds, so a longer fraction goes around them. */
function instant(operand: Operand, type: ColumnType): string {
  const isLong = `substr(${operand()}, 20, 5) glob '.[0-9][0-9][0-9][0-9]'`
  const withoutFraction = `substr(${operand()}, 1, 19) || ltrim(substr(${operand()}, 21), '0123456789')`
  const fraction = `substr(printf('%.6f', cast(substr(${operand()}, 20, 7) as real)), 2)`
  const long = `strftime('%Y-%m-%d %H:%M:%S', ${withoutFraction}) || ${fraction}`
  const short = `strftime('%Y-%m-%d %H:%M:%f', ${moment(operand, type)}) || '000'`
  return `case when ${isLong} then ${long} else ${short} end`
}

/** A day may be stored with a time of midnight. Whatever follows it sorts before a Z. */
function compareDay(operand: Operand, operator: string, day: string, bind: Bind): string {
  if (operator === '=' || operator === '<>') {
    return `${operand()} ${operator === '=' ? '' : 'not '}between ${bind(day)} and ${bind(`${day}Z`)}`
  }
  return `${operand()} ${operator} ${bind(operator === '<=' || operator === '>' ? `${day}Z` : day)}`
}

/** Other tools store a T, an offset, a fraction or a number, so what is stored is normalised first. */
export const textMoments: Pick<Grammar, 'moment' | 'compareMoment' | 'momentKey'> = {
  moment,
  compareMoment(operand, operator, text, bind, type) {
    if (type.kind === 'date') return compareDay(operand, operator, text, bind)

    // The days around it let an index help.
    const tests: string[] = []
    if (!type.asNumber && /^(=|>=?)$/.test(operator))
      tests.push(`${operand()} >= ${bind(daysFrom(text, -1))}`)
    if (!type.asNumber && /^(=|<=?)$/.test(operator)) tests.push(`${operand()} < ${bind(daysFrom(text, 2))}`)
    tests.push(`${instant(operand, type)} ${operator} ${bind(withSixPlaces(text))}`)
    return `(${tests.join(' and ')})`
  },
  momentKey: (operand, texts, type) =>
    type.kind === 'date'
      ? [`substr(${operand()}, 1, 10)`, texts]
      : [instant(operand, type), texts.map(withSixPlaces)],
}
