import { childOf } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Field, RuleDefinitions } from '../field.js'
import { invalidRule } from '../invalid-rule.js'
import type { RecordCondition, RecordQuery, RecordValue } from '../record-lookup.js'
import { isCollection } from '../values.js'

export interface Search extends Pick<RecordQuery, 'table' | 'conditions' | 'constraints' | 'ignore'> {
  column: string | undefined
}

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

export async function isUnique(value: unknown, search: Search, field: Field): Promise<boolean> {
  return value === null || (isRecordValue(value) && (await count([value], search, field)) === 0)
}

export async function recordsExist(value: unknown, search: Search, field: Field): Promise<boolean> {
  const values = Array.isArray(value) ? (value as unknown[]) : [value]
  if (!values.every(isRecordValue)) return false
  const wanted = [
    ...new Map(values.map((item) => [item instanceof Date ? +item : String(item), item])).values(),
  ]
  return wanted.length === 0 || (await count(wanted, search, field)) >= wanted.length
}

function count(values: RecordValue[], search: Search, field: Field): Promise<number> {
  const { records } = field.run
  if (!records) {
    throw new EspalierError(
      'E_NO_DATABASE',
      `The rules of '${field.name}' read a table, and no database is configured. ` +
        'Validate inside an application that has one.',
    )
  }
  const column = search.column ?? columnFor(field)
  const [, connection, table] =
    (typeof search.table === 'string' && /^([^.]+)\.(.+)$/.exec(search.table)) || []
  return records.count({ ...search, table: table ?? search.table, connection, column, values })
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

export const databaseRules: RuleDefinitions = {
  exists: {
    takes: ['table'],
    costly: true,
    prepare: (parameters) => void conditionsFrom(parameters.slice(2)),
    check: (value, [table, column, ...pairs], field) =>
      recordsExist(value, { table: table!, column: given(column), conditions: conditionsFrom(pairs) }, field),
  },
  unique: {
    takes: ['table'],
    costly: true,
    prepare: (parameters) => void conditionsFrom(parameters.slice(4)),
    check(value, [table, column, except, key, ...pairs], field) {
      const ignore = ignoring(recordToIgnore(except, field), given(key))
      const conditions = conditionsFrom(pairs)
      return isUnique(value, { table: table!, column: given(column), conditions, ignore }, field)
    },
  },
}
