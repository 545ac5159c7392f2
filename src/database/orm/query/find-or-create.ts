import type { Connection } from '../../connection/connection.js'
import { isDuplicate } from '../../connection/errors.js'
import type { BaseModel } from '../model/base-model.js'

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
