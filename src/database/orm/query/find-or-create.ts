import type { Connection } from '../../connection/connection.js'
import { isDuplicate } from '../../connection/errors.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { and, type Condition } from '../../query/query-state.js'
import { equalsStored } from '../../query/stored-equality.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { storeOf } from '../model/instance.js'
import { ownRow, readRows } from '../model/rows.js'

/** A query for the row that the model would duplicate. */
interface Lookup {
  connection: Connection
  lockForUpdate(): Lookup
  first(): Promise<unknown>
  insertModel(model: BaseModel): Promise<BaseModel>
}

/** Inserts the model, and gives the row that is there if a unique key refuses. */
export async function insertOrFind(model: BaseModel, lookup: Lookup): Promise<unknown> {
  const { connection } = lookup
  const claims = connection.needsOwnLocks
  // Inside a transaction a savepoint lets it go on after the refusal.
  const insert = () =>
    connection.inTransaction
      ? connection.transaction(() => lookup.insertModel(model))
      : lookup.insertModel(model)
  try {
    model.$store.isRacing = claims
    return await insert()
  } catch (error) {
    if (model.exists || !isDuplicate(error)) throw error
    // A locking read sees rows that are newer than the transaction.
    const found = await (claims ? lookup.lockForUpdate() : lookup).first()
    if (found) return found
    if (!claims) throw error
    model.$store.isRacing = false
    return insert()
  }
}

/** Conditions for the row that creating a model with these attributes would store. */
export function storedConditions(definition: ModelDefinition, attributes: object): Condition[] {
  const model = new definition.model() as BaseModel
  return Object.entries(attributes).flatMap(([name, value]) => {
    const isAttribute = value !== undefined && !(value instanceof Expression) && !/\.|->/.test(name)
    const columns = isAttribute ? assigned(model, name, value) : { [name]: value }
    return Object.entries(columns).map(([column, stored]) => and(equalsStored(column, stored)))
  })
}

/** What setting an attribute comes to, after its mutator and cast. One that is no column sets others in its place. */
function assigned(model: BaseModel, name: string, value: unknown): Row {
  const before = { ...storeOf(model).values }
  const { values } = storeOf(model.forceFill({ [name]: value }))
  if (Object.hasOwn(values, name)) return { [name]: values[name] }
  const changed = Object.entries(values).filter(([column, stored]) => stored !== before[column])
  return changed.length ? Object.fromEntries(changed) : { [name]: value }
}

/**
 * Reads a model's row past the transaction's snapshot, which MySQL does only with a lock. Otherwise a value that
 * another transaction has since changed would look unchanged, and would not be written.
 */
export async function catchUp({ $store: store }: BaseModel): Promise<void> {
  if (!store.connection.needsOwnLocks) return
  const row = await (await ownRow(store)).lockForUpdate().first()
  if (!row) return
  readRows(store.definition, store.connection, [row])
  for (const name of Object.keys(row)) if (store.has(name)) store.setSaved(name, row[name])
}
