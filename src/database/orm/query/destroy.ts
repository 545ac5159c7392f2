import { BaseModel } from '../model/base-model.js'
import { storeOf } from '../model/instance.js'
import { keyColumns, ownRow } from '../model/rows.js'
import type { ModelQuery } from './model-query.js'

/** Deletes each model that the query finds by these keys or models, with its events. Gives their number. */
export function destroyModels(query: ModelQuery<BaseModel>, given: unknown[]): Promise<number> {
  return query.connection.transaction(async () => {
    const { definition, connection } = query
    const isComposite = keyColumns(definition, await connection.catalog.columns(definition.table)).length > 1
    const keys: unknown[] = []
    let count = 0
    for (const each of given) {
      if (each instanceof BaseModel && isComposite) {
        const { wheres } = (await ownRow(storeOf(each))).state
        const found = await query.clone().change({ wheres }).first()
        count += Number((await found?.delete()) ?? false)
      } else {
        keys.push(each instanceof BaseModel ? each.getKey() : each)
      }
    }
    for (const model of await query.findMany(keys)) count += Number(await model.delete())
    return count
  })
}
