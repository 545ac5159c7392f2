import { type Bind, dollarPath, type Grammar, onConflict } from '../grammar.js'
import { backquoted, doubleQuoted } from '../quoting.js'
import { like } from './like.js'
import { textMoments } from './moments.js'

const MAX_LISTED_VALUES = 100
const DATE_FORMATS = { date: '%Y-%m-%d', time: '%H:%M:%S', year: '%Y', month: '%m', day: '%d' }

/** Whether JSON text holds a value: as itself, as an item of a list, or as part of an object. */
function holds(json: string, value: unknown, bind: Bind, depth = 0): string {
  const all = (conditions: string[]) => `(${conditions.join(' and ')})`
  if (Array.isArray(value)) {
    return all([`json_type(${json}) = 'array'`, ...value.map((item) => holds(json, item, bind, depth))])
  }
  const item = `item${depth}`
  const items = `json_each(case json_type(${json}) when 'array' then ${json} else '[' || ${json} || ']' end) ${item}`
  const matching = (condition: string) => `exists (select 1 from ${items} where ${condition})`

  if (value === null || typeof value === 'boolean') return matching(`${item}.type = '${value}'`)
  if (typeof value !== 'object')
    return matching(`${item}.type not in ('true', 'false') and ${item}.atom = ${bind(value)}`)
  const members = Object.entries(value).map(([key, wanted]) => {
    const member = `member${depth}`
    const text = `(${item}.value -> ${member}.fullkey)`
    const found = `${member}.key = ${bind(key)} and ${holds(text, wanted, bind, depth + 1)}`
    return `exists (select 1 from json_each(iif(${item}.type = 'object', ${item}.value, '{}')) ${member} where ${found})`
  })
  return matching(all([`${item}.type = 'object'`, ...members]))
}

export const grammar: Grammar = {
  ...onConflict,
  ...textMoments,
  random: 'random()',
  noLimit: '-1',
  defaultValues: 'default values',
  canReturnRows: true,
  canCorrelateTables: true,
  canReadWrittenTable: true,
  rowId: '_rowid_',
  sortsNullsLast: false,
  hasFloatDecimals: true,
  resetCounter: 'delete from sqlite_sequence where name = ?',

  quoteUnknown: backquoted,
  number: (placeholder) => `cast(${placeholder} as numeric)`,
  float: (operand) => `cast(${operand} as real)`,
  add(column, amount, bind, type) {
    if (type?.asText) return `decimal_add(${column}, ${bind(amount)}, ${type.scale})`
    const step = `cast(${bind(amount)} as numeric)`
    // Past 64 bits, + goes over to floating point and rounds, where sum() fails.
    if (type?.kind === 'integer')
      return `(select sum(term) from (select ${column} as term union all select ${step}) where ${column} is not null)`
    const sum = `${column} + ${step}`
    return type?.kind === 'decimal' && type.scale !== undefined ? `round(${sum}, ${type.scale})` : sum
  },
  textAggregate: (name) => `decimal_${name}`,
  // The plus sign sheds the declared type, and with it any decoding.
  exact: (operand) => `+${operand}`,
  tieBreakers: () => [(operand) => `${operand} collate binary`],
  numberOrText: (operand, text, bind) =>
    `case when typeof(${operand}) in ('integer', 'real') then cast(${bind(text)} as numeric) else ${bind(text)} end`,
  among(operand, given, bind, type) {
    // What an expression gives has no declared type to turn text into a number.
    const values = type
      ? given
      : given.flatMap((value) =>
          String(Number(value)) === value && Number.isFinite(Number(value))
            ? [value, Number(value)]
            : [value],
        )
    const isNumber = type?.kind === 'integer' || (type?.kind === 'decimal' && !type.asText)
    if (values.length <= MAX_LISTED_VALUES || values.some((value) => Buffer.isBuffer(value))) {
      const each = (value: unknown) =>
        isNumber && typeof value === 'string' ? `cast(${bind(value)} as numeric)` : bind(value)
      return `${operand} in (${values.map(each).join(', ')})`
    }
    const list = JSON.stringify(values, (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : value,
    )
    const item = isNumber ? 'cast(value as numeric)' : 'value'
    return `${operand} in (select ${item} from json_each(${bind(list)}))`
  },

  convertKey(operand, from, to) {
    if (from.kind === 'integer' && to.kind === 'text') return `cast(${operand} as text)`
    // The column's affinity reads the number, but would overlook spaces around it.
    const isNumber = `${operand} not glob '*[^0-9eE.+-]*'`
    return from.kind === 'text' && to.kind === 'integer'
      ? `case when ${isNumber} then ${operand} end`
      : undefined
  },
  keyTable: (table, column, keys, bind) =>
    `select ${column} as key_, 0 as place_ from ${table} where 0 = 1 ` +
    `union all select value, key from json_each(${bind(JSON.stringify(keys))})`,

  like,
  fullText({ columns, table, text, isPhrase }, bind) {
    // The columns of an FTS5 table have no types.
    if (!table || columns.some(({ declared }) => declared !== '')) return undefined
    const terms = isPhrase ? [text] : (text.match(/[\p{L}\p{N}\p{M}]+/gu) ?? [''])
    const query = `{${columns.map(({ name }) => doubleQuoted(name)).join(' ')}}: (${terms.map(doubleQuoted).join(' ')})`
    return `${table.alias}.rowid in (select rowid from ${table.name}(${bind(query)}))`
  },
  datePart(part, operand) {
    const text = `strftime('${DATE_FORMATS[part]}', ${operand})`
    return part === 'date' || part === 'time' ? text : `cast(${text} as integer)`
  },
  // A transaction already has the whole database to itself.
  lock: () => '',

  json(column, path, reading) {
    const json = `(${column} -> ${dollarPath(path)})`
    const value = `json_extract(${column}, ${dollarPath(path)})`
    const type = `json_type(${column}, ${dollarPath(path)})`
    if (reading === 'json') return json
    if (reading === 'number') return `case when ${type} in ('integer', 'real') then ${value} end`
    const otherwise = reading === 'text' ? ` else cast(${value} as text)` : ''
    return `case when ${type} in ('true', 'false') then ${json}${otherwise} end`
  },
  jsonType: (column, path) => `json_type(${column}, ${dollarPath(path)})`,
  jsonFailure: (text) => `json_extract('{}', ${text})`,
  jsonLength: (column, path) =>
    `case json_type(${column}, ${dollarPath(path)}) when 'array' then json_array_length(${column}, ${dollarPath(path)}) end`,
  jsonContains(column, path, value, bind) {
    const json = `(${column} -> ${dollarPath(path)})`
    return `case when ${json} is not null then ${holds(json, value, bind)} end`
  },
  jsonSet: (document, path, json) => `json_set(${document}, ${dollarPath(path)}, json(${json}))`,

  differs: (left, right) => `${left} is not ${right} collate binary`,
  truncate: (quoted) => `delete from ${quoted}`,
}
