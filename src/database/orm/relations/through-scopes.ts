import type { Connection } from '../../connection/connection.js'
import type { Fragment } from '../../query/compiler.js'
import { isLimited } from '../../query/query-state.js'
import { derived, subquerySql } from '../../query/select-sql.js'
import { columnSelection } from '../../query/selections.js'
import type { ModelDefinition } from '../model/definition.js'
import { ModelQuery } from '../query/model-query.js'
import type { Lifted } from '../query/scopes.js'
import { isConfined } from '../tenants/confinement.js'

/** The model on the way, in `hasManyThrough` and `hasOneThrough`. */
export interface Through {
  definition: ModelDefinition
  alias: string
  /** The columns that the relation goes by. */
  keys: string[]
}

/** Keeps to the rows on the way that their own model's global scopes and tenant let through. Undefined when it has none. */
export function throughScopes(
  { definition, alias, keys }: Through,
  connection: Connection,
  lifted: Lifted,
): Fragment | undefined {
  const isScoped = lifted !== 'all' && definition.globalScopes.current().length > 0
  if (!isScoped && !isConfined(definition)) return undefined
  const query = new ModelQuery(definition, connection)
  query.lifted = lifted
  const visible = query.finalState()

  return (compiler) => {
    const primaryKey = compiler.primaryKeyOf(definition.source)
    const columns = primaryKey.length ? primaryKey : keys
    const selections = columns.map((name) => columnSelection(`${definition.table}.${name}`))
    // MySQL takes no LIMIT directly inside IN.
    const rows = isLimited(visible)
      ? derived({ ...visible, selections }, 'visible_')
      : { ...visible, selections, orders: [] }
    const own = columns.map((name) => compiler.operand(`${alias}.${name}`))
    return `(${own.join(', ')}) in ${subquerySql(rows)(compiler)}`
  }
}
