import {
  asItIs,
  dollarPath,
  type Grammar,
  type JsonPath,
  nativeMoments,
  NUMBER_PATTERN,
  type Term,
} from '../grammar.js'
import { backquoted } from '../quoting.js'

const JSON_TYPES = {
  text: `<> 'NULL'`,
  number: `in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')`,
  boolean: `= 'BOOLEAN'`,
}

/** Fails its statement with "more than one row", and only when it is reached. */
const FAILURE = '(select rand() union all select rand())'

/** The engine takes any value for a list of one, so that `[0]` of a string is that string. */
function at(column: string, path: JsonPath): string {
  const extract = (steps: JsonPath) => `json_extract(${column}, ${dollarPath(steps)})`
  const lists = path.flatMap((step, index) =>
    step === 0 ? [`json_type(${extract(path.slice(0, index))}) = 'ARRAY'`] : [],
  )
  return lists.length
    ? `json_extract(if(${lists.join(' and ')}, ${column}, null), ${dollarPath(path)})`
    : extract(path)
}

const number = (operand: string) => `cast(${operand} as decimal(65, 30))`

/** The engine may sort text by no more than its start: 1,024 bytes, of up to four a character. */
const SORTED_LENGTH = 255
const SORTED_PARTS = 4

const firstPart: Term = (operand) => `left(${operand}, ${SORTED_LENGTH})`
const hash: Term = (operand) => `sha2(${operand}, 224)`

const sorting: Grammar['sorting'] = ({ kind, values, declared = '', length = Infinity, primary }) => {
  // These sort by their numbers, and compare as text or bytes.
  if (values || /^(set|bit)\(/.test(declared)) return { compared: (operand) => `(${operand} + 0)` }
  // A primary key is read through its index, which has all of it.
  if ((kind !== 'text' && kind !== 'binary') || length <= SORTED_LENGTH || primary) return undefined

  const most = SORTED_LENGTH * SORTED_PARTS
  const compared: Term = length > most ? (operand) => `left(${operand}, ${most})` : asItIs
  const laterParts = Array.from(
    { length: Math.min(Math.ceil(length / SORTED_LENGTH), SORTED_PARTS) - 1 },
    (_, index): Term =>
      (operand) =>
        `substring(${operand}, ${(index + 1) * SORTED_LENGTH + 1}, ${SORTED_LENGTH})`,
  )
  return { compared, terms: [compared, ...laterParts] }
}

/** @param collation One that minds case and trailing spaces, as JSON does. */
function jsonReader(collation: string): Grammar['json'] {
  return (column, path, reading) => {
    if (reading === 'json') return at(column, path)
    const text = `json_unquote(${at(column, path)})`
    const value = reading === 'number' ? number(text) : `convert(${text} using utf8mb4) collate ${collation}`
    return `case when json_type(${at(column, path)}) ${JSON_TYPES[reading]} then ${value} end`
  }
}

export const mysqlGrammar: Grammar = {
  ...nativeMoments,
  random: 'rand()',
  noLimit: '18446744073709551615',
  defaultValues: '() values ()',
  canReturnRows: false,
  canCorrelateTables: true,
  canReadWrittenTable: false,
  failsOnGuard: true,
  sortsNullsLast: false,
  hasFloatDecimals: false,

  quoteUnknown: backquoted,
  number,
  float: (operand) => `(${operand} + 0e0)`,
  add: (column, amount, bind) => `${column} + ${number(bind(amount))}`,
  exact(operand, type) {
    if (!type) return `concat(${operand})`
    if (type.kind === 'datetime') return `cast(${operand} as char)`
    return type.kind === 'float' ? `(${operand} + 0e0)` : operand
  },
  sorting,
  tieBreakers(type) {
    if (type?.kind === 'text') return [firstPart, hash]
    return !type || /^(binary|json|other)$/.test(type.kind) ? [hash] : [asItIs]
  },
  among(operand, values, bind, type) {
    const each = (value: unknown) => (type?.kind === 'decimal' ? number(bind(value)) : bind(value))
    return `${operand} in (${values.map(each).join(', ')})`
  },
  // Left to itself the engine compares text and a number as floats, and takes '1e3f' for 1000.
  convertKey(operand, from, to) {
    if (to.kind === 'text') return from.kind === 'integer' ? `concat(${operand})` : undefined
    if (to.kind !== 'integer' || from.kind !== 'text') return undefined
    return `case when ${operand} regexp '${NUMBER_PATTERN}' then ${number(operand)} end`
  },
  keyTable(table, column, keys, bind) {
    const rows = keys.map((key, index) => ` union all select ${bind(key)}, ${index}`)
    return `select ${column} as key_, 0 as place_ from ${table} where 0 = 1${rows.join('')}`
  },
  storedFloat: ({ declared }) => (declared?.startsWith('float') ? 'float' : undefined),
  like(operand, pattern, bind, caseSensitive, type) {
    if (caseSensitive) return `convert(${operand} using utf8mb4) collate utf8mb4_bin like ${bind(pattern)}`
    if (type?.caseSensitive === false) return `${operand} like ${bind(pattern)}`
    return `lower(${operand}) like lower(${bind(pattern)})`
  },
  fullText({ columns, text, isPhrase }, bind) {
    const wanted = isPhrase
      ? `${bind(`"${text.replaceAll('"', ' ')}"`)} in boolean mode`
      : bind(text.replaceAll('"', ' '))
    return `match (${columns.map(({ sql }) => sql).join(', ')}) against (${wanted})`
  },
  datePart: (part, operand) =>
    part === 'time' ? `time_format(${operand}, '%H:%i:%s')` : `${part}(${operand})`,
  lock: ({ mode, wait }) => `for ${mode}${wait ? ` ${wait}` : ''}`,

  json: jsonReader('utf8mb4_0900_bin'),
  jsonType: (column, path) => `lower(json_type(${at(column, path)}))`,
  // In strict mode a write fails on what a read would only warn of.
  jsonFailure: (text) => `json_array(cast(${text} as signed))`,
  jsonLength: (column, path) =>
    `case when json_type(${at(column, path)}) = 'ARRAY' then json_length(${at(column, path)}) end`,
  jsonContains: (column, path, value, bind) =>
    `case when ${at(column, path)} is not null then json_contains(${at(column, path)}, ${bind(JSON.stringify(value))}) end`,
  jsonSet: (document, path, json) => `json_set(${document}, ${dollarPath(path)}, json_extract(${json}, '$'))`,

  upsert([key], assignments, guard) {
    // Assignments are made in order, so the first still sees the row as it was.
    const check = guard && `${key} = if(${guard.condition()}, ${key}, ${FAILURE})`
    return `on duplicate key update ${[check, assignments()].filter(Boolean).join(', ') || `${key} = ${key}`}`
  },
  incoming: (column) => `values(${column})`,
  differs: (left, right) => `not (cast(${left} as binary) <=> cast(${right} as binary))`,
  // INSERT IGNORE would also cut values to fit. The server counts duplicates only for several rows, so one is left to fail.
  skipDuplicates: (column, rowCount) => (rowCount > 1 ? `on duplicate key update ${column} = ${column}` : ''),
  // A plain failed insert leaves a shared lock, and two holders of one deadlock when both update.
  // This takes the exclusive lock, and then fails with "more than one row".
  claimDuplicate: (column) => `on duplicate key update ${column} = ${FAILURE}`,
  // TRUNCATE would commit the transaction.
  truncate: (quoted, inTransaction) => (inTransaction ? `delete from ${quoted}` : `truncate table ${quoted}`),
}

export const mariadbGrammar: Grammar = {
  ...mysqlGrammar,
  canReturnRows: true,
  canCorrelateTables: false,
  canReadWrittenTable: true,
  json: jsonReader('utf8mb4_nopad_bin'),
  lock: ({ mode, wait }) =>
    `${mode === 'share' ? 'lock in share mode' : 'for update'}${wait ? ` ${wait}` : ''}`,
}
