import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import type { Step } from '../../query/assignments.js'
import { isConfined, tenantStamp } from '../tenants/confinement.js'
import type { AttributeStore } from './attribute-store.js'
import { includesAny } from './attributes.js'
import { dispatch, isHeard, type ModelEvent } from './hooks.js'
import { type ModelInstance, storeOf } from './instance.js'
import { preloadPaths } from './model-paths.js'
import { deleteRow, insertRow, updateRow } from './row-writer.js'
import { automaticValues, columnsFor } from './rows.js'
import { lockOwners, touchOwners } from './touches.js'
import { firstVersion } from './versions.js'

// The steps of each write, with its events. A function that gives false was stopped by a listener.

export async function saveModel(model: ModelInstance): Promise<boolean> {
  await preloadPaths(storeOf(model).definition)
  if (!(await fire(model, 'saving'))) return false
  const overwritten = model.$store.exists ? await update(model) : await insert(model)
  if (!overwritten) return false
  await fireAfterWrite(model, 'saved', overwritten)
  if (includesAny(overwritten)) await touchOwners(model)
  return true
}

/** Adds to a column in the database, and writes the other named attributes with it. */
export async function stepColumn(
  model: ModelInstance,
  column: string,
  step: Step,
  others: string[],
): Promise<boolean> {
  if (!(await fire(model, 'updating'))) return false
  const { values } = model.$store
  const changes = { ...Object.fromEntries(others.map((name) => [name, values[name]])), [column]: step }
  const overwritten = originalsOf(model, changes)
  await writeOnly(model, changes)
  await fireAfterWrite(model, 'updated', overwritten)
  return true
}

export async function deleteModel(model: ModelInstance): Promise<boolean> {
  const store = storeOf(model)
  if (!store.exists || !(await fire(model, 'deleting'))) return false
  await deleteRow(store)
  store.exists = false
  store.connection.afterRollback(() => (store.exists = true))
  await touchOwners(model)
  return fire(model, 'deleted')
}

export async function softDeleteModel(model: ModelInstance): Promise<boolean> {
  if (!model.$store.exists || !(await fire(model, 'deleting'))) return false
  await writeOnly(model, { [model.DELETED_AT]: new Date() })
  await touchOwners(model)
  await fire(model, 'trashed')
  return fire(model, 'deleted')
}

/** Fills in the timestamps and key that the caller has not. */
export async function stamp(model: ModelInstance, isInsert: boolean): Promise<void> {
  const automatic = await automaticValuesOf(model, isInsert)
  const store = storeOf(model)
  const given = store.dirty()
  for (const [name, value] of Object.entries(automatic)) {
    const isMissing = given[name] === undefined || (given[name] === null && name === store.definition.key)
    if (isMissing) store.set(name, value)
  }
}

export function fire(model: ModelInstance, event: ModelEvent): Promise<boolean> {
  return dispatch(model.$store.definition.listeners, event, model)
}

export function assertSaved(model: ModelInstance, action: string): void {
  if (model.$store.exists) return
  throw new EspalierError(
    'E_MODEL_NOT_SAVED',
    `This ${model.constructor.name} has no row to ${action}. Save it first.`,
  )
}

function setAll({ $store: store }: ModelInstance, values: Row): void {
  for (const name in values) store.set(name, values[name])
}

/** Gives what it wrote over. */
async function insert(model: ModelInstance): Promise<Row | false> {
  const store = model.$store
  const { definition } = store
  // Listeners may go by the tenant. Inside `Tenant.across`, one of them may also be what names it.
  if (isConfined(definition)) setAll(model, tenantStamp(definition, storeOf(model).values))
  if (!(await fire(model, 'creating'))) return false
  await stamp(model, true)
  setAll(model, { ...tenantStamp(definition, store.values), ...firstVersion(definition, store.values) })
  if (model.$touches.length) await lockOwners(model)
  // A second save() during the first must not insert the row again.
  while (store.inserting) await store.inserting
  if (store.exists) return update(model)

  const inserting = insertRow(storeOf(model))
  store.inserting = inserting.catch(() => undefined).then(() => (store.inserting = undefined))
  const overwritten = originalsOf(model, store.values)
  await inserting
  store.wasCreated = true
  await fireAfterWrite(model, 'created', overwritten)
  return overwritten
}

/** Gives what it wrote over. */
async function update(model: ModelInstance): Promise<Row | false> {
  const store = storeOf(model)
  const { catalog } = store.connection
  const { table } = store.definition
  // Another process may have widened the column, and then a finer value is a change.
  if (store.hasFinerValue() && !catalog.isFresh(table)) await catalog.load(table)
  while (mustWait(store)) await store.updating!.done
  if (!includesAny(store.dirty())) {
    store.changes = {}
    store.restoreUnchanged()
    return {}
  }
  if (!(await fire(model, 'updating'))) return false
  await stamp(model, false)
  if (model.$touches.length) await lockOwners(model)
  while (mustWait(store)) await store.updating!.done
  const dirty = storeOf(model).dirty()
  const overwritten = originalsOf(model, dirty)
  const updating = updateRow(store, dirty)
  const done = updating.catch(() => undefined).then(() => (store.updating = undefined))
  store.updating = { done, inTransaction: store.connection.inTransaction }
  store.changes = await updating
  store.restoreUnchanged()
  await fireAfterWrite(model, 'updated', overwritten)
  return overwritten
}

/**
 * Overlapping saves take turns, since what is dirty depends on what the earlier one writes. A transaction does not
 * wait for a save outside it, which may itself be waiting for that transaction's locks.
 */
function mustWait({ updating, connection }: AttributeStore): boolean {
  return updating !== undefined && (updating.inTransaction || !connection.inTransaction)
}

/** Writes these columns, and not whatever else is dirty. */
async function writeOnly(model: ModelInstance, changes: Row): Promise<void> {
  const store = storeOf(model)
  store.changes = await updateRow(store, { ...(await automaticValuesOf(model, false)), ...changes })
}

async function automaticValuesOf(model: ModelInstance, isInsert: boolean): Promise<Row> {
  const { definition, connection } = model.$store
  if (!model.$timestamps && !isInsert) return {}
  return automaticValues(definition, await columnsFor(definition, connection), isInsert, model)
}

function originalsOf({ $store: store }: ModelInstance, values: Row): Row {
  return Object.fromEntries(Object.keys(values).map((name) => [name, store.original(name)]))
}

/** While its listeners run, the model still tells what the write changed. */
async function fireAfterWrite(model: ModelInstance, event: ModelEvent, overwritten: Row): Promise<void> {
  const store = model.$store
  if (!isHeard(store.definition.listeners, event)) return
  store.overwritten = overwritten
  await fire(model, event).finally(() => (store.overwritten = undefined))
}
