import { asItIs, type Grammar, type JsonPath, nativeMoments, NUMBER_PATTERN, onConflict } from '../grammar.js'
import { doubleQuoted } from '../quoting.js'

const UUID = '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'

const asText = (operand: string) => `cast(${operand} as text)`
const steps = (path: JsonPath) => `'{${path.map((step) => `"${step}"`).join(',')}}'`
const at = (column: string, path: JsonPath) =>
  path.length ? `(${column}::jsonb #> ${steps(path)})` : `${column}::jsonb`

/** A search uses an index only when both spell this alike. Of several columns, one that is null must not hide the rest. */
export function textVector(columns: string[], language: string): string {
  const texts = columns.length > 1 ? columns.map((column) => `coalesce(${column}, '')`) : columns
  return texts.map((text) => `to_tsvector(${language}, ${text})`).join(' || ')
}

export const grammar: Grammar = {
  ...onConflict,
  ...nativeMoments,
  random: 'random()',
  noLimit: 'all',
  defaultValues: 'default values',
  canReturnRows: true,
  canCorrelateTables: true,
  canReadWrittenTable: true,
  sortsNullsLast: true,
  hasFloatDecimals: false,

  quoteUnknown: doubleQuoted,
  number: (placeholder) => `${placeholder}::numeric`,
  float: (operand) => `cast(${operand} as double precision)`,
  add: (column, amount, bind) => `${column} + ${bind(amount)}::numeric`,
  aggregable(operand, { kind }) {
    if (kind === 'boolean') return `cast(${operand} as integer)`
    return kind === 'uuid' ? `(cast(${operand} as text) collate "C")` : operand
  },
  exact: (operand, type) =>
    !type || type.kind === 'datetime' || type.kind === 'other' ? asText(operand) : operand,
  tieBreakers(type) {
    if (!type || type.kind === 'json' || type.kind === 'other') return [asText]
    return type.declared === 'citext' ? [asItIs, asText] : [asItIs]
  },
  // One statement for a list of any length.
  among: (operand, values, bind) => `${operand} = any(${bind(values)})`,
  convertKey(operand, from, to) {
    if (from.declared === to.declared) return undefined
    if (to.declared === 'citext') return `cast(cast(${operand} as text) as citext)`
    if (to.kind === 'text' && !to.values)
      return from.kind === 'text' && !from.values ? undefined : `cast(${operand} as text)`
    if (from.kind !== 'text') return undefined
    if (to.kind === 'uuid') return `case when ${operand} ~* '${UUID}' then cast(${operand} as uuid) end`
    if (to.kind !== 'integer') return undefined
    // As a bigint, so that an index can serve the comparison.
    const number = `cast(${operand} as numeric)`
    const fits = `${number} = trunc(${number}) and abs(${number}) < ${2n ** 63n}`
    return `case when ${operand} ~ '${NUMBER_PATTERN}' then case when ${fits} then cast(${number} as bigint) end end`
  },
  keyTable(table, column, keys, bind) {
    const typed = `array_cat(array(select ${column} from ${table} where false), ${bind(keys)})`
    return `select key_, number - 1 as place_ from unnest(${typed}) with ordinality as keys (key_, number)`
  },
  like(operand, pattern, bind, caseSensitive, type) {
    // On citext, LIKE too ignores case.
    const text =
      type?.kind === 'text' && !type.values && !caseSensitive ? operand : `cast(${operand} as text)`
    return `${text} ${caseSensitive ? 'like' : 'ilike'} ${bind(pattern)}`
  },
  fullText({ columns, text, isPhrase, language }, bind) {
    const document = textVector(
      columns.map(({ sql }) => sql),
      `'${language}'`,
    )
    return `(${document}) @@ ${isPhrase ? 'phraseto' : 'plainto'}_tsquery('${language}', ${bind(text)})`
  },
  datePart(part, operand) {
    if (part === 'date') return `cast(${operand} as date)`
    return part === 'time'
      ? `to_char(${operand}, 'HH24:MI:SS')`
      : `cast(extract(${part} from ${operand}) as integer)`
  },
  lock: ({ mode, wait }, table) => `for ${mode}${table ? ` of ${table}` : ''}${wait ? ` ${wait}` : ''}`,

  json(column, path, reading) {
    if (reading === 'json') return at(column, path)
    const text = `(${column}::jsonb #>> ${steps(path)})`
    if (reading === 'text') return text
    const value = reading === 'number' ? `${text}::numeric` : text
    return `case when jsonb_typeof(${at(column, path)}) = '${reading}' then ${value} end`
  },
  jsonType: (column, path) => `jsonb_typeof(${at(column, path)})`,
  jsonFailure: (text) => `to_jsonb(cast(${text} as integer))`,
  jsonLength: (column, path) =>
    `case when jsonb_typeof(${at(column, path)}) = 'array' then jsonb_array_length(${at(column, path)}) end`,
  jsonContains(column, path, value, bind) {
    const holds = (wanted: unknown) => `${at(column, path)} @> ${bind(JSON.stringify(wanted))}::jsonb`
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value)
    return isObject ? `(${holds(value)} or ${holds([value])})` : holds(value)
  },
  // Given SQL's null, jsonb_set gives null for the whole document.
  jsonSet: (document, path, json) =>
    `jsonb_set(${document}::jsonb, ${steps(path)}, coalesce(${json}::jsonb, 'null'))`,

  upsert(uniqueBy, assignments, guard) {
    if (!guard) return onConflict.upsert(uniqueBy, assignments)
    // In a subquery of its own, a bare name cannot also mean the incoming row's column.
    const { table } = guard
    const condition = () => `exists (select from (select ${table}.*) as ${table} where ${guard.condition()})`
    return onConflict.upsert(uniqueBy, assignments, { table, condition })
  },
  takenIds: (table, column) => `
    select taken.${column} as id
    from (
      select case when has_sequence_privilege(name, 'usage, select') then currval(name) end as last
      from pg_get_serial_sequence(?, ?) as name
    ) as drawn
    join ${table} as taken on taken.${column} > drawn.last - ? and taken.${column} <= drawn.last`,
  truncate: (quoted) => `truncate table ${quoted} restart identity`,
}
