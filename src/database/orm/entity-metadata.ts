import type { ColumnType as EntityColumnType, DataSource, EntitySchemaColumnOptions } from 'typeorm'
import type { TableColumns } from '../connection/catalog.js'
import type { Connection } from '../connection/connection.js'
import { DatabaseManager } from '../connection/database-manager.js'
import type { TableColumn } from '../dialects/column-type.js'
import { loadTypeOrm } from '../dialects/typeorm.js'
import { Compiler } from '../query/compiler.js'
import { storedValue } from '../query/stored-value.js'
import type { BaseModel } from './model/base-model.js'
import type { ModelDefinition } from './model/definition.js'
import { hydrate, usableModels } from './model/has-attributes.js'
import { discoverModels } from './model/model-paths.js'

declare module '../connection/database-manager.js' {
  interface DatabaseManager {
    /** TypeORM's data source for a connection, with an entity for every known model that has a table there. */
    dataSource(name?: string): Promise<DataSource>
  }
}

interface Mapped {
  definition: ModelDefinition
  columns: TableColumns
}

const converting = new WeakSet<DataSource>()
/** Marks the columns whose values are ours to convert. */
const ourTransformers = new WeakSet<object>()

function entityColumn(
  { definition, columns }: Mapped,
  column: TableColumn,
  connection: Connection,
  { driver }: DataSource,
): EntitySchemaColumnOptions {
  const { name, declared, nullable } = column
  const base = declared.toLowerCase().replace(/\(.*\)| unsigned/g, '')
  const type = ([base, base.split(' ')[0], 'text'] as EntityColumnType[]).find((each) =>
    driver.supportedDataTypes.includes(each),
  )!
  const primary =
    columns.has(definition.key) && ![...columns.values()].some((each) => each.primary)
      ? name === definition.key
      : column.primary
  const transformer = {
    to: (value: unknown) =>
      value === undefined
        ? value
        : storedValue(new Compiler(connection), definition.source, name, column, value),
    from(stored: unknown) {
      if (stored === null || stored === undefined) return stored
      const value = connection.dialect.decode?.(stored, column) ?? stored
      return definition.casts.has(name) ? definition.casts.get(name)!.read(value, column) : value
    },
  }
  ourTransformers.add(transformer)
  const generated = primary && column.kind === 'integer' && column.hasDefault ? 'increment' : undefined
  return {
    type,
    nullable: nullable && !primary,
    primary,
    generated,
    transformer,
    insert: !column.generated,
    update: !column.generated,
  }
}

/** TypeORM's own conversions follow the process's time zone, and round. */
function convertOurColumns(dataSource: DataSource): void {
  if (converting.has(dataSource)) return
  converting.add(dataSource)
  const { driver } = dataSource
  for (const [method, direction] of [
    ['preparePersistentValue', 'to'],
    ['prepareHydratedValue', 'from'],
  ] as const) {
    const standard = driver[method].bind(driver)
    driver[method] = (value: unknown, column): unknown => {
      const { transformer } = column
      return transformer && !Array.isArray(transformer) && ourTransformers.has(transformer)
        ? transformer[direction](value)
        : standard(value, column)
    }
  }
}

/** A row that a repository reads becomes a model that knows it is saved, with no mutator run on the way. */
function loadAsModels(dataSource: DataSource, { definition }: Mapped, connection: Connection): void {
  const metadata = dataSource.getMetadata(definition.model)
  const create = metadata.create.bind(metadata)
  const loading = new WeakSet<object>()
  metadata.create = (runner, options): unknown => {
    if (!options?.fromDeserializer) return create(runner, options)
    const model = hydrate<BaseModel>(definition, {}, connection)
    loading.add(model)
    return model
  }
  for (const column of metadata.columns) {
    const set = column.setEntityValue.bind(column)
    column.setEntityValue = (model: BaseModel, value: unknown) =>
      loading.has(model) && !model.$store.has(column.propertyName)
        ? model.$store.setSaved(column.propertyName, value)
        : set(model, value)
  }
}

async function modelsWithTables(manager: DatabaseManager, connection: Connection): Promise<Mapped[]> {
  await discoverModels(manager.code)
  const mapped: Mapped[] = []
  for (const definition of usableModels()) {
    if ((definition.settings.$connection ?? connection.name) !== connection.name) continue
    const columns = await connection.catalog.columns(definition.table)
    if (columns.has(definition.key) || [...columns.values()].some(({ primary }) => primary))
      mapped.push({ definition, columns })
  }
  return mapped
}

DatabaseManager.prototype.dataSource = async function (name) {
  const connection = this.connection(name)
  const dataSource = await connection.lend()
  const models = await modelsWithTables(this, connection)
  const entities = models.map((mapped) => {
    const { definition, columns } = mapped
    for (const column of columns.keys()) definition.expose(column)
    return new (loadTypeOrm().EntitySchema)({
      name: definition.name,
      target: definition.model,
      tableName: definition.table,
      // The table is the truth, and migrations change it.
      synchronize: false,
      columns: Object.fromEntries(
        [...columns.values()].map((column) => [
          column.name,
          entityColumn(mapped, column, connection, dataSource),
        ]),
      ),
    })
  })
  convertOurColumns(dataSource)
  await (
    dataSource.setOptions({ entities }) as unknown as { buildMetadatas(): Promise<void> }
  ).buildMetadatas()
  for (const mapped of models) loadAsModels(dataSource, mapped, connection)
  return dataSource
}
