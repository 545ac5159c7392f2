import { EspalierError } from '../../../support/espalier-error.js'
import type { TableColumns } from '../../connection/catalog.js'
import type { Connection } from '../../connection/connection.js'
import { Expression } from '../../dialects/expression.js'
import type { Row } from '../../dialects/pool.js'
import { givenEntries, Step } from '../../query/assignments.js'
import { QueryBuilder } from '../../query/query-builder.js'
import { hashed } from '../casts/hashing.js'
import { assertOwnTenant, assertStaysWithTenant, confined, tenantStamp } from '../tenants/confinement.js'
import type { AttributeStore } from './attribute-store.js'
import type { ModelDefinition } from './definition.js'
import { keyMakers } from './keys.js'
import { firstVersion, nextVersion } from './versions.js'

/** Applies a model's casts to rows from the database, in place, and gives their columns properties. */
export function readRows(definition: ModelDefinition, connection: Connection, rows: Row[]): void {
  const [first] = rows
  for (const name in first) {
    definition.expose(name)
    const cast = definition.casts.get(name)
    const type = cast && connection.catalog.known(definition.table)?.get(name)
    // A column of the cast's own kind has been decoded already, but for a scale, and a flag that holds 2.
    if (!cast || (cast.name === type?.kind && cast.name !== 'decimal' && cast.name !== 'boolean')) continue
    for (const row of rows) {
      const stored = row[name]
      const value = stored === null ? null : cast.read(stored, type)
      if (value !== stored) row[name] = value
    }
  }
}

/** The table's columns, read again if one that the model would fill in is missing: it may have been added since. */
export async function columnsFor(
  { table, settings }: ModelDefinition,
  { catalog }: Connection,
): Promise<TableColumns> {
  const columns = await catalog.columns(table)
  const lacksTimestamps =
    settings.$timestamps &&
    [settings.CREATED_AT, settings.UPDATED_AT].some((name) => name && !columns.has(name))
  return lacksTimestamps && columns.size && !catalog.isFresh(table) ? catalog.load(table) : columns
}

/** What a write fills in by itself: the timestamps that the table has, and on insert a UUID or ULID key. */
export function automaticValues(
  definition: ModelDefinition,
  columns: TableColumns,
  isInsert: boolean,
  settings = definition.settings,
): Row {
  const values: Row = {}
  const now = Date.now()
  const makeKey = isInsert && keyMakers[settings.$keyType]
  if (makeKey) values[definition.key] = makeKey()
  for (const name of settings.$timestamps ? [isInsert && settings.CREATED_AT, settings.UPDATED_AT] : []) {
    if (name && columns.has(name)) values[name] = new Date(now)
  }
  return values
}

/** Checks values against their casts and hashes those that are to be, in place. */
export async function castForWriting(definition: ModelDefinition, values: Row): Promise<Row> {
  for (const [name, cast] of definition.casts) {
    const value = values[name]
    if (value == null || value instanceof Expression || value instanceof Step || !cast.assign) continue
    values[name] = cast.assign(value)
    if (cast.name === 'hashed')
      values[name] = await hashed(`${definition.name}.${name}`, values[name] as string)
  }
  return values
}

/** A row with its tenant and its version. Refused if it names another tenant. */
function withTenantAndVersion(
  definition: ModelDefinition,
  connection: Connection,
  given: Row,
  isInsert: boolean,
): Row {
  const row = isInsert
    ? { ...given, ...tenantStamp(definition, given), ...firstVersion(definition, given) }
    : { ...given, ...nextVersion(definition, given) }
  assertStaysWithTenant(definition, row, connection)
  return row
}

/** Gives rows that a query writes their timestamps, keys, tenant, version and casts. */
export async function prepareRows(
  definition: ModelDefinition,
  connection: Connection,
  givenRows: Row[],
  isInsert: boolean,
): Promise<Row[]> {
  const columns = await columnsFor(definition, connection)
  const isGuarded = definition.tenantColumn ?? definition.versionColumn
  const rows = isGuarded
    ? givenRows.map((row) => withTenantAndVersion(definition, connection, row, isInsert))
    : givenRows
  const addsNothing = Object.keys(automaticValues(definition, columns, isInsert)).length === 0
  if (addsNothing && definition.casts.size === 0) return rows
  const prepared = Array.from(rows, (row) => {
    const given = Object.values(row).includes(undefined) ? Object.fromEntries(givenEntries(row)) : row
    return { ...automaticValues(definition, columns, isInsert), ...given }
  })
  if (definition.casts.size > 0) for (const values of prepared) await castForWriting(definition, values)
  return prepared
}

export function primaryKeyOf(columns: TableColumns | undefined): string[] {
  return [...(columns?.values() ?? [])].filter((column) => column.primary).map(({ name }) => name)
}

/** The columns that tell a model's rows apart. A composite primary key is taken from the table. */
export function keyColumns({ key }: ModelDefinition, columns: TableColumns | undefined): string[] {
  const primary = primaryKeyOf(columns)
  const isComposite = primary.length > 1 && (primary.includes(key) || !columns!.has(key))
  return isComposite ? primary : [key]
}

/** A query for a model's own row, whatever scopes it has. Only its tenant may ask. */
export async function ownRow(store: AttributeStore): Promise<QueryBuilder> {
  const { definition, connection } = store
  assertOwnTenant(store)
  const columns = await connection.catalog.columns(definition.table)
  const query = new QueryBuilder(connection).change(definition.blankState).usePrimary()
  for (const name of keyColumns(definition, columns)) {
    const value = store.original(name) ?? null
    if (value === null) {
      throw new EspalierError(
        'E_MISSING_KEY',
        `This ${definition.name} has no '${name}', so its row cannot be found. Save it first, add the column to select(), or set $primaryKey.`,
      )
    }
    query.where(name, value)
  }
  return query.change(confined(definition, query.state))
}
