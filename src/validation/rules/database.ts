import { childOf } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Field, RuleDefinitions } from '../field.js'
import { invalidRule } from '../invalid-rule.js'
import type { RecordCondition, RecordLookup, RecordQuery, RecordValue } from '../record-lookup.js'
import { isCollection } from '../values.js'

export interface Search extends Pick<RecordQuery, 'table' | 'conditions' | 'constraints' | 'ignore'> {
  column: string | undefined
}

/** The rule that marks a field of an `UpdateRequest`. */
export const UPDATING = 'updating'

export function isRecordValue(value: unknown): value is RecordValue {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value) || value instanceof Date
}

export function ignoring(record: unknown, column?: string): RecordQuery['ignore'] {
  if (record == null) return undefined
  if (isRecordValue(record)) return { column, value: record }
  const model = record as Record<string, unknown>
  const key = column ?? (typeof model.$primaryKey === 'string' ? model.$primaryKey : 'id')
  const value = model[key]
  if (isRecordValue(value)) return { column: key, value }
  throw invalidRule(`The record that 'unique' should ignore has no '${key}'. Pass a saved model, or its key.`)
}

/** Whether a field of an `UpdateRequest` has the key or the text that the record has already. */
export function isUnchanged(value: unknown, field: Field): boolean {
  if (!field.rule(UPDATING)) return false
  const stored = recordsOf(field).storedValue(Object.values(field.run.params), field.pattern)
  return isRecordValue(value) && isRecordValue(stored) && identityOf(value) === identityOf(stored)
}

export async function isUnique(value: unknown, search: Search, field: Field): Promise<boolean> {
  if (value === null) return true
  if (!isRecordValue(value)) return false
  const query = queryFor([value], search, field)
  if (field.rule(UPDATING) && !search.ignore) query.updated = Object.values(field.run.params)
  return (await recordsOf(field).count(query)) === 0
}

export async function recordsExist(value: unknown, search: Search, field: Field): Promise<boolean> {
  const values = wantedBy(value)
  if (!values?.length) return values !== undefined
  const query = queryFor(withoutRepeats(values), search, field)
  const found = await recordsOf(field).count(query)
  if (found >= query.values.length) return true
  // The database may take two of the values for one, as 'a' and 'A'.
  return found > 0 && (await recordsOf(field).held(query)).every(Boolean)
}

/** `isUnique`, for the items of a list. */
export async function areUnique(fields: Field[], search: Search): Promise<boolean[]> {
  const values = fields.map(({ value }) => value)
  const isHeld = await lookUp(values.filter(isRecordValue), search, fields[0]!)
  return values.map((value) => value === null || (isRecordValue(value) && !isHeld(value)))
}

/** `recordsExist`, for the items of a list. */
export async function eachExists(fields: Field[], search: Search): Promise<boolean[]> {
  const wanted = fields.map(({ value }) => wantedBy(value))
  const isHeld = await lookUp(
    wanted.flatMap((values) => values ?? []),
    search,
    fields[0]!,
  )
  return wanted.map((values) => values?.every(isHeld) ?? false)
}

/** Undefined if it is, or has, something that no column holds. */
function wantedBy(value: unknown): RecordValue[] | undefined {
  const values = Array.isArray(value) ? (value as unknown[]) : [value]
  return values.every(isRecordValue) ? values : undefined
}

function identityOf(value: RecordValue): string | number {
  if (value instanceof Date) return value.getTime()
  // A column may take true for 1, and never for the word.
  return typeof value === 'boolean' ? (value ? Infinity : -Infinity) : String(value)
}

function withoutRepeats(values: RecordValue[]): RecordValue[] {
  return [...new Map(values.map((value) => [identityOf(value), value])).values()]
}

async function lookUp(
  values: RecordValue[],
  search: Search,
  field: Field,
): Promise<(value: RecordValue) => boolean> {
  const asked = withoutRepeats(values)
  const answers = asked.length > 0 ? await recordsOf(field).held(queryFor(asked, search, field)) : []
  const held = new Set(asked.filter((_, at) => answers[at]).map(identityOf))
  return (value) => held.has(identityOf(value))
}

function recordsOf(field: Field): RecordLookup {
  if (field.run.records) return field.run.records
  throw new EspalierError(
    'E_NO_DATABASE',
    `The rules of '${field.name}' read a table, and no database is configured. ` +
      'Validate inside an application that has one.',
  )
}

function queryFor(values: RecordValue[], search: Search, field: Field): RecordQuery {
  const column = search.column ?? columnFor(field)
  const [, connection, table] =
    (typeof search.table === 'string' && /^([^.]+)\.(.+)$/.exec(search.table)) || []
  return { ...search, table: table ?? search.table, connection, column, values }
}

// From the pattern and not the field's own keys, which a client chooses where there is a wildcard.
function columnFor(field: Field): string {
  return field.pattern.split('.').findLast((key) => !/^\d+$|\*/.test(key)) ?? field.pattern
}

const given = (parameter: string | undefined) =>
  parameter && !/^null$/i.test(parameter) ? parameter : undefined

/** `status,active,deleted_at,NULL,role,!guest` */
function conditionsFrom(pairs: readonly string[]): RecordCondition[] {
  if (pairs.length % 2 === 1) {
    throw invalidRule(`The condition on '${pairs.at(-1)}' has no value. Add one after it, or NULL.`)
  }
  return Array.from({ length: pairs.length / 2 }, (_, at) => {
    const [column, text] = [pairs[at * 2]!, pairs[at * 2 + 1]!]
    if (text === 'NULL' || text === 'NOT_NULL') return { column, value: null, negated: text === 'NOT_NULL' }
    return { column, value: text.replace(/^!/, ''), negated: text.startsWith('!') }
  })
}

/** A key as written, `{name}` for a route parameter, or `[path]` for another field. */
function recordToIgnore(parameter: string | undefined, field: Field): unknown {
  const [, routeParameter, path] = /^(?:\{(.+)\}|\[(.+)\])$/.exec(parameter ?? '') ?? []
  if (routeParameter) return childOf(field.run.params, routeParameter)
  if (!path) return given(parameter)
  const value = field.other(path)
  return isCollection(value) ? undefined : value
}

function existsSearch([table, column, ...pairs]: readonly string[]): Search {
  return { table: table!, column: given(column), conditions: conditionsFrom(pairs) }
}

function uniqueSearch([table, column, except, key, ...pairs]: readonly string[], field: Field): Search {
  return {
    ...existsSearch([table!, column!, ...pairs]),
    ignore: ignoring(recordToIgnore(except, field), given(key)),
  }
}

export const databaseRules: RuleDefinitions = {
  exists: {
    takes: ['table'],
    costly: true,
    prepare: (parameters) => void conditionsFrom(parameters.slice(2)),
    check: (value, parameters, field) => recordsExist(value, existsSearch(parameters), field),
    checkMany: (fields, parameters) => eachExists(fields, existsSearch(parameters)),
  },
  unique: {
    takes: ['table'],
    costly: true,
    prepare: (parameters) => void conditionsFrom(parameters.slice(4)),
    check: (value, parameters, field) => isUnique(value, uniqueSearch(parameters, field), field),
    async checkMany(fields, parameters) {
      const ignoresOwnRecord = parameters[2]?.includes('*')
      if (!ignoresOwnRecord) return areUnique(fields, uniqueSearch(parameters, fields[0]!))
      const results = []
      for (const field of fields)
        results.push(await isUnique(field.value, uniqueSearch(parameters, field), field))
      return results
    },
  },
}
