import { currentDatabase } from '../../database/connection/current-database.js'
import { Model } from '../../database/orm/model.js'
import { keyColumns } from '../../database/orm/model/rows.js'
import { confinedTable } from '../../database/orm/tenants/tenant-tables.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import type { RecordLookup, RecordQuery, RecordValue } from '../../validation/record-lookup.js'

declare module '../../validation/record-lookup.js' {
  interface RecordTypes {
    builder: QueryBuilder
  }
}

/** Well within every engine's limit on parameters. */
const BATCH = 10_000

function start({ table, connection }: RecordQuery): { query: QueryBuilder; key: string } {
  if (typeof table === 'string')
    return { query: confinedTable(currentDatabase().connection(connection), table), key: 'id' }
  const model = table as typeof Model
  return {
    query: model.query().withoutGlobalScopes() as unknown as QueryBuilder,
    key: new model().$primaryKey,
  }
}

/** The record that an update is about: the last model among its route's parameters. */
function updatedRecord(parameters: unknown[]): Model | undefined {
  return parameters.findLast((each) => each instanceof Model)
}

/** A record of another table is not left out, though its key may be the same. */
function leaveOutUpdated(query: QueryBuilder, parameters: unknown[]): void {
  const updated = updatedRecord(parameters)?.$store
  if (!updated) return
  const { definition, connection } = updated
  if (definition.table !== query.state.source?.table || connection.name !== query.connection.name) return
  query.where((other) => {
    for (const column of keyColumns(definition, connection.catalog.known(definition.table)))
      other.orWhere(column, '<>', updated.original(column))
  })
}

function matching(search: RecordQuery): QueryBuilder {
  const { query, key } = start(search)
  for (const { column, value, negated } of search.conditions) {
    if (Array.isArray(value)) query[negated ? 'whereNotIn' : 'whereIn'](column, value)
    else query.where(column, negated ? '<>' : '=', value)
  }
  for (const constraint of search.constraints ?? []) query.where(constraint)
  if (search.ignore) query.where(search.ignore.column ?? key, '<>', search.ignore.value)
  if (search.updated) leaveOutUpdated(query, search.updated)
  // A replica may not yet have the row that makes a value taken.
  return query.usePrimary()
}

function isWholeNumber(value: unknown): boolean {
  return typeof value !== 'boolean' && /^(0|-?[1-9]\d{0,14})$/.test(String(value))
}

/**
 * Those of the values that some record holds. One query answers for all, unless the database finds rows for values
 * that are spelled otherwise than it stores them, as in another case. Only it can say which, so it is asked again.
 */
async function findHeld(search: RecordQuery, values: RecordValue[]): Promise<RecordValue[]> {
  const { column } = search
  const query = matching(search).whereIn(column, values).distinct()
  // Under another name, so that no cast or accessor of a model changes it.
  const stored: unknown[] = [...(await query.pluck(`${column} as held_value`))]
  if (stored.length === 0) return []
  if (values.length === 1) return values

  const spellings = new Set(stored.map(spellingOf))
  const isStored = (value: RecordValue): boolean => spellings.has(spellingOf(value))
  const [held, others] = [values.filter(isStored), values.filter((value) => !isStored(value))]
  const areNumbers = stored.every((value) => typeof value === 'number')
  const unsure = areNumbers ? others.filter((value) => !isWholeNumber(value)) : others
  if (unsure.length === 0) return held
  if (unsure.length < values.length) return [...held, ...(await findHeld(search, unsure))]
  // Each value can find one stored value at most, but for a number, which MySQL finds in '1' and in '01'.
  if (stored.length === values.length && values.every((value) => typeof value === 'string')) return values

  const half = Math.ceil(values.length / 2)
  return [...(await findHeld(search, values.slice(0, half))), ...(await findHeld(search, values.slice(half)))]
}

/** A date or a boolean has no one spelling, so it equals nothing here. */
function spellingOf(value: unknown): string | symbol {
  return ['string', 'number', 'bigint'].includes(typeof value) ? String(value) : Symbol()
}

/** Answers the rules `unique` and `exists` from the current application's database. */
export const databaseRecords: RecordLookup = {
  async count(search) {
    const { column, values } = search
    let found = 0
    for (let from = 0; from < values.length; from += BATCH)
      found += await matching(search)
        .whereIn(column, values.slice(from, from + BATCH))
        .distinct()
        .count(column)
    return found
  },

  async held(search) {
    const { values } = search
    const held = new Set<RecordValue>()
    for (let from = 0; from < values.length; from += BATCH) {
      for (const value of await findHeld(search, values.slice(from, from + BATCH))) held.add(value)
    }
    return values.map((value) => held.has(value))
  },

  storedValue(parameters, column) {
    return updatedRecord(parameters)?.$store.original(column)
  },
}
