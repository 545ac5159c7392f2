import { EspalierError } from '../../../support/espalier-error.js'
import { interceptors } from '../../connection/interception.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { Step } from '../../query/assignments.js'
import type { Compiler } from '../../query/compiler.js'
import { insertRows } from '../../query/inserts.js'
import type { QueryBuilder } from '../../query/query-builder.js'
import type { AttributeStore } from './attribute-store.js'
import { castForWriting, ownRow, primaryKeyOf, readRows } from './rows.js'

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
async function isWrittenByTrigger(
  { connection, definition }: AttributeStore,
  row: QueryBuilder,
): Promise<boolean> {
  const isView = primaryKeyOf(connection.catalog.known(definition.table)).length === 0
  return isView && connection.dialect.name === 'sqlite' && row.exists()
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

/** Writes some columns of the model's row, and gives the values that they now have. */
export async function updateRow(store: AttributeStore, changes: Row): Promise<Row> {
  const { definition, connection } = store
  const names = Object.keys(changes)
  const before = store.snapshot(Object.fromEntries(names.map((name) => [name, store.values[name]])))
  const row = await castForWriting(definition, store.snapshot(changes))
  const query = await ownRow(store)
  const isMissed = (await query.update(row)) === 0 && names.length > 0 && !isDryRun()
  if (isMissed && !(await isWrittenByTrigger(store, query))) {
    const problem = `This ${definition.name} was not saved, because its row has been deleted.`
    throw new EspalierError('E_MODEL_GONE', problem, { status: 404 })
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
