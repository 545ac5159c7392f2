import { isZoneName } from '../dates/calendar.js'
import { readFormatted, splitFormat } from '../dates/date-format.js'
import { readDate } from '../dates/date-text.js'
import type { Field, RuleDefinition, RuleDefinitions } from '../field.js'
import { wordOf } from '../values.js'

const ZONE_AREAS = 'Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific'
const ZONE_NAME = new RegExp(`^(?:UTC|(?:${ZONE_AREAS})(?:/[A-Z][a-z][\\w-]{0,30}){1,2})$`)

const isValidDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime())

function isDate(value: unknown): boolean {
  const reading = readDate(wordOf(value) ?? '')
  return isValidDate(value) || (reading !== undefined && reading.namesDay && reading.exact)
}

/** The calendar has no year 0, and neither has a database. */
function isWrittenAs(value: unknown, format: string): boolean {
  const reading = readFormatted(wordOf(value) ?? '', format)
  return reading !== undefined && reading.canonical && reading.date.getUTCFullYear() > 0
}

function timeOf(value: unknown, formats: readonly string[] = []): number | undefined {
  if (isValidDate(value)) return value.getTime()
  const text = wordOf(value) ?? ''
  const formatted = formats.map((format) => readFormatted(text, format)).find(Boolean)
  return (formatted ?? readDate(text))?.date.getTime()
}

/** The sign of the difference. NaN fails every test; nothing means that there is no date to compare with. */
function compareDates(value: unknown, parameter: string, field: Field): number | undefined {
  if (wordOf(value) === undefined && !isValidDate(value)) return Number.NaN
  const formats = field.rule('date_format')?.parameters
  const time = timeOf(value, formats)
  const limit =
    timeOf(parameter, formats) ??
    field.judgeOther(parameter, `time ${formats?.join()}`, (other) => timeOf(other, formats))
  if (time !== undefined && limit !== undefined) return Math.floor(time / 1000) - Math.floor(limit / 1000)
  if (formats) return limit === undefined && field.other(parameter) == null ? undefined : Number.NaN
  // PHP puts what is not a date before every date.
  return Number(time !== undefined) - Number(limit !== undefined)
}

function ordering(test: (sign: number) => boolean): RuleDefinition {
  return {
    takes: ['date'],
    comparesFields: true,
    check(value, [parameter], field) {
      const sign = compareDates(value, parameter!, field)
      return sign === undefined || test(sign)
    },
    describe: ([parameter], field, label) => ({
      date:
        timeOf(parameter, field.rule('date_format')?.parameters) === undefined
          ? label(parameter!)
          : parameter!,
    }),
  }
}

export const dateRules: RuleDefinitions = {
  date: { check: isDate },
  date_format: {
    takes: ['format'],
    prepare: (formats) => formats.forEach(splitFormat),
    check: (value, formats) => isValidDate(value) || formats.some((format) => isWrittenAs(value, format)),
  },
  date_equals: ordering((sign) => sign === 0),
  after: ordering((sign) => sign > 0),
  after_or_equal: ordering((sign) => sign >= 0),
  before: ordering((sign) => sign < 0),
  before_or_equal: ordering((sign) => sign <= 0),
  timezone: { check: (value) => typeof value === 'string' && ZONE_NAME.test(value) && isZoneName(value) },
}
