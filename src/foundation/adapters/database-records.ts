import { currentDatabase } from '../../database/connection/current-database.js'
import type { Model } from '../../database/orm/model.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import type { RecordLookup, RecordQuery } from '../../validation/record-lookup.js'

declare module '../../validation/record-lookup.js' {
  interface RecordTypes {
    builder: QueryBuilder
  }
}

/** Well within every engine's limit on parameters. */
const BATCH = 10_000

function start({ table, connection }: RecordQuery): { query: QueryBuilder; key: string } {
  if (typeof table === 'string')
    return { query: currentDatabase().connection(connection).table(table), key: 'id' }
  const model = table as typeof Model
  return {
    query: model.query().withoutGlobalScopes() as unknown as QueryBuilder,
    key: new model().$primaryKey,
  }
}

function matching(search: RecordQuery): QueryBuilder {
  const { query, key } = start(search)
  for (const { column, value, negated } of search.conditions) {
    if (Array.isArray(value)) query[negated ? 'whereNotIn' : 'whereIn'](column, value)
    else query.where(column, negated ? '<>' : '=', value)
  }
  for (const constraint of search.constraints ?? []) query.where(constraint)
  if (search.ignore) query.where(search.ignore.column ?? key, '<>', search.ignore.value)
  // A replica may not yet have the row that makes a value taken.
  return query.usePrimary()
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
}
