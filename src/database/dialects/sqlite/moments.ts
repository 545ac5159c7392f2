import type { ColumnType } from '../column-type.js'
import type { Bind, Grammar, Operand } from '../grammar.js'
import { clockSql } from './clocks.js'

const DAY = 86_400_000

const instant = (value: string) => `strftime('%Y-%m-%d %H:%M:%f', ${value})`
const withMilliseconds = (text: string) => (text.includes('.') ? text.slice(0, 23) : `${text}.000`)

function daysFrom(text: string, days: number): string {
  const day = new Date(Date.parse(text.slice(0, 10)) + days * DAY).toISOString().slice(0, 10)
  return day.startsWith('+') ? '9999-99' : day
}

function moment(operand: Operand, type: ColumnType | undefined): string {
  return type?.asNumber ? clockSql(operand) : operand()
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
    tests.push(`${instant(moment(operand, type))} ${operator} ${bind(withMilliseconds(text))}`)
    return `(${tests.join(' and ')})`
  },
  momentKey: (operand, texts, type) =>
    type.kind === 'date'
      ? [`substr(${operand()}, 1, 10)`, texts]
      : [instant(moment(operand, type)), texts.map(withMilliseconds)],
}
