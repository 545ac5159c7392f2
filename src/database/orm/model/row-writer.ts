import { EspalierError } from '../../../support/espalier-error.js'
import { interceptors } from '../../connection/interception.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { Step } from '../../query/assignments.js'
import type { Compiler } from '../../query/compiler.js'
import { insertRows } from '../../query/inserts.js'
import type { QueryBuilder } from '../../query/query-builder.js'
import { assertStaysWithTenant } from '../tenants/confinement.js'
import type { AttributeStore } from './attribute-store.js'
import { castForWriting, ownRow, primaryKeyOf, readRows } from './rows.js'
import { heldVersion, NEXT_VERSION, staleModel, versionAfter, versionUse } from './versions.js'

const isDryRun = () => interceptors.getStore() !== undefined

async function reread(store: AttributeStore, columns: string[]): Promise<Row> {
  const rows = isDryRun() ? [] : await (await ownRow(store)).select(columns).get()
  readRows(store.definition, store.connection, rows)
  return rows[0] ?? {}
}

/** The model's attributes that the database works out from other columns. */
function generatedColumns(store: AttributeStore): string[] {
  const names: string[] = []
  for (const { name, generated } of store.connection.catalog.known(store.definition.table)?.values() ?? []) {
    if (generated && store.has(name)) names.push(name)
  }
  return names
}

/** SQLite counts no row when a view's trigger does the writing. A view is told by its having no primary key. */
async function isWrittenByTrigger(store: AttributeStore): Promise<boolean> {
  const { connection, definition } = store
  const isView = primaryKeyOf(connection.catalog.known(definition.table)).length === 0
  return isView && connection.dialect.name === 'sqlite' && (await ownRow(store)).exists()
}

/** Inserts the model, and takes from the new row its key, its defaults and its exact values. */
export async function insertRow(store: AttributeStore): Promise<void> {
  const { definition, connection } = store
  const { key, settings, source } = definition
  const ending = (compiler: Compiler, [column = compiler.quote(key)]: string[]) => {
    const claim = store.isRacing ? compiler.grammar.claimDuplicate?.(column) : undefined
    return [claim, compiler.grammar.canReturnRows && 'returning *'].filter(Boolean).join(' ')
  }
  const before = store.snapshot(store.values)
  const row = await castForWriting(definition, { ...before })
  assertStaysWithTenant(definition, row, connection)
  if (row[key] === null) delete row[key]
  const [result] = await insertRows(connection, source, [row], { ending })
  const { rows, insertId } = result!

  if (connection.inTransaction) connection.afterRollback(store.checkpoint())
  store.exists = true
  readRows(definition, connection, rows)
  if (settings.$incrementing && insertId) row[key] ??= insertId
  store.markSaved(before, rows[0] ?? row)
  if (!rows[0] && store.has(key)) store.markSaved(store.snapshot(store.values), await reread(store, ['*']))
}

function gone({ definition }: AttributeStore, verb: string): EspalierError {
  const problem = `This ${definition.name} was not ${verb}, because its row has been deleted.`
  return new EspalierError('E_MODEL_GONE', problem, { status: 404 })
}

/** Runs an update or a delete on the model's row, and tells whether it met that. Refused if the model is stale. */
async function writeRow(
  store: AttributeStore,
  checksVersion: boolean,
  write: (row: QueryBuilder) => Promise<number>,
): Promise<boolean> {
  const version = checksVersion ? heldVersion(store) : undefined
  const row = await ownRow(store)
  const current = checksVersion ? row.clone().where(store.definition.versionColumn!, version) : row
  if ((await write(current)) > 0 || isDryRun()) return true
  if (checksVersion && (await row.exists())) throw staleModel(store)
  return false
}

export async function deleteRow(store: AttributeStore): Promise<void> {
  const { tenantColumn, versionColumn } = store.definition
  const isMet = await writeRow(store, versionColumn !== undefined, (row) => row.delete())
  // Without its tenant's key, the model may stand for a row that is there, and another tenant's.
  if (!isMet && tenantColumn !== undefined && !store.has(tenantColumn)) throw gone(store, 'deleted')
}

/** Writes some columns of the model's row, and gives the values that they now have. */
export async function updateRow(store: AttributeStore, changes: Row): Promise<Row> {
  const { definition, connection } = store
  const names = Object.keys(changes)
  const before = store.snapshot(Object.fromEntries(names.map((name) => [name, store.values[name]])))
  const row = await castForWriting(definition, store.snapshot(changes))
  assertStaysWithTenant(definition, row, connection)
  const use = versionUse(store, changes)
  const version = definition.versionColumn!
  const written = use ? { ...row, [version]: NEXT_VERSION } : row
  const isMet = await writeRow(store, use === 'check', (query) => query.update(written))
  if (!isMet && names.length > 0 && !(await isWrittenByTrigger(store))) throw gone(store, 'saved')

  // Counted here, since the row may by now have the version of a later write, which this model has not seen.
  if (use && store.has(version)) {
    before[version] = store.values[version]
    row[version] = versionAfter(before[version])
  }
  if (connection.inTransaction) connection.afterRollback(store.checkpoint(before))
  const computed = names.filter((name) => row[name] instanceof Expression || row[name] instanceof Step)
  for (const name of computed) delete row[name]
  store.markSaved(before, row)
  const generated = generatedColumns(store)
  if (computed.length > 0 || generated.length > 0) {
    const shown = Object.fromEntries(generated.map((name) => [name, store.values[name]]))
    store.markSaved({ ...shown, ...before }, await reread(store, [...computed, ...generated]))
  }
  return Object.fromEntries(names.map((name) => [name, store.original(name)]))
}
