import { EspalierError } from '../../../support/espalier-error.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { fit, isScalar } from '../../dialects/scalar.js'
import { namesColumn } from '../../query/assignments.js'
import { bracketed, comparison } from '../../query/conditions.js'
import type { Fragment } from '../../query/compiler.js'
import { and, type QueryState } from '../../query/query-state.js'
import type { AttributeStore } from '../model/attribute-store.js'
import type { ModelDefinition } from '../model/definition.js'
import { ACROSS, currentTenant, type TenantKey } from './tenant.js'

// What keeps a model with `$tenant` to the current tenant. For any other model, each of these does nothing.

/** Whether the running code may reach only one tenant's rows of this model. */
export function isConfined({ tenantColumn }: ModelDefinition): boolean {
  return tenantColumn !== undefined && currentTenant() !== ACROSS
}

export function wrongTenant(problem: string): EspalierError {
  return new EspalierError('E_WRONG_TENANT', problem, { status: 403 })
}

function noTenant({ name }: ModelDefinition): EspalierError {
  return new EspalierError(
    'E_NO_TENANT',
    `${name} belongs to a tenant, and none is set. Call Tenant.set(key) in middleware, or use Tenant.run(key, work). ` +
      `To reach every tenant's rows, use Tenant.across(work).`,
  )
}

function requireTenant(definition: ModelDefinition): TenantKey {
  const tenant = currentTenant()
  if (tenant === undefined || tenant === ACROSS) throw noTenant(definition)
  return tenant
}

/** The column's type says which spellings are one key, such as a UUID in either case. */
function isKey(definition: ModelDefinition, value: unknown, connection?: Connection): boolean {
  if (!isScalar(value)) return false
  const tenant = requireTenant(definition)
  if (String(value) === String(tenant)) return true
  const column = connection?.catalog.known(definition.table)?.get(definition.tenantColumn!)
  const key = fit(tenant, column)
  return key !== undefined && fit(value, column) === key
}

/** The state with the tenant's condition, which no `or` reaches across. */
export function confined(definition: ModelDefinition, state: QueryState): QueryState {
  if (!isConfined(definition)) return state
  const column = `${state.source?.alias ?? definition.table}.${definition.tenantColumn}`
  const builtAs = currentTenant()
  // Settled when the SQL is written: a subquery may run as another tenant, and a relation may never run.
  const condition: Fragment = (compiler) => {
    const tenant = isConfined(definition) || builtAs === undefined ? requireTenant(definition) : builtAs
    return comparison(column, '=', tenant)(compiler)
  }
  return { ...state, wheres: [...bracketed(state.wheres), and(condition)] }
}

/** Refuses values that would put a row under another tenant. */
export function assertStaysWithTenant(
  definition: ModelDefinition,
  values: Row,
  connection?: Connection,
): void {
  if (!isConfined(definition)) return
  requireTenant(definition)
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || !namesColumn(name, definition.tenantColumn!)) continue
    if (isKey(definition, value, connection) && !name.includes('->')) continue
    throw wrongTenant(
      `${definition.name}.${definition.tenantColumn} can hold only the current tenant's key. Leave it out, or move the row inside Tenant.across().`,
    )
  }
}

/** What a new row lacks of its tenant's key. */
export function tenantStamp(definition: ModelDefinition, row: Row): Row {
  const { tenantColumn } = definition
  if (tenantColumn === undefined) return {}
  const given = Object.keys(row).find((name) => row[name] !== undefined && namesColumn(name, tenantColumn))
  if (given !== undefined && (row[given] !== null || !isConfined(definition))) return {}
  if (isConfined(definition)) return { [given ?? tenantColumn]: requireTenant(definition) }
  throw new EspalierError(
    'E_NO_TENANT',
    `Inside Tenant.across(), a new ${definition.name} needs its ${tenantColumn}. Give it one, or use Tenant.run(key, work).`,
  )
}

/** Refuses a model that was read as another tenant. */
export function assertOwnTenant(store: AttributeStore): void {
  const { definition } = store
  if (!isConfined(definition)) return
  requireTenant(definition)
  const stored = store.exists ? store.original(definition.tenantColumn!) : undefined
  if (stored === undefined || isKey(definition, stored, store.connection)) return
  throw wrongTenant(
    `This ${definition.name} belongs to another tenant. Use it inside Tenant.run() with its ${definition.tenantColumn}.`,
  )
}

/** Refuses a write whose rows cannot be checked. */
export function assertUnconfined(definition: ModelDefinition, method: string, instead: string): void {
  if (!isConfined(definition)) return
  requireTenant(definition)
  throw wrongTenant(
    `${method} cannot keep ${definition.name} to one tenant. Use ${instead}, or Tenant.across().`,
  )
}
