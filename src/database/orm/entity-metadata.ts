import type {
  EntitySchema,
  ColumnType as EntityColumnType,
  DataSource,
  EntitySchemaColumnOptions,
} from 'typeorm'
import type * as Transformers from 'typeorm/entity-schema/EntitySchemaTransformer.js'
import type * as Builders from 'typeorm/metadata-builder/EntityMetadataBuilder.js'
import type { TableColumns } from '../connection/catalog.js'
import type { Connection } from '../connection/connection.js'
import type { TableColumn } from '../dialects/column-type.js'
import { loadTypeOrm } from '../dialects/typeorm.js'
import { Compiler } from '../query/compiler.js'
import { storedValue } from '../query/stored-value.js'
import type { BaseModel } from './model/base-model.js'
import type { ModelDefinition } from './model/definition.js'
import { hydrate } from './model/instance.js'

export interface Mapped {
  definition: ModelDefinition
  columns: TableColumns
}

const registered = new WeakMap<DataSource, Mapped[]>()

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

function entitySchema(mapped: Mapped, connection: Connection, dataSource: DataSource): EntitySchema {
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
}

/** What the data source's own `buildMetadatas` does, without its wait for files to import. */
function buildMetadata(dataSource: DataSource, entities: EntitySchema[]): void {
  const { EntitySchemaTransformer } = loadTypeOrm<typeof Transformers>(
    'typeorm/entity-schema/EntitySchemaTransformer.js',
  )
  const { EntityMetadataBuilder } = loadTypeOrm<typeof Builders>(
    'typeorm/metadata-builder/EntityMetadataBuilder.js',
  )
  const storage = new EntitySchemaTransformer().transform(entities)
  const entityMetadatas = new EntityMetadataBuilder(dataSource, storage).build()
  const entityMetadatasMap = new Map(entityMetadatas.map((metadata) => [metadata.target, metadata]))
  Object.assign(dataSource.setOptions({ entities }), { entityMetadatas, entityMetadatasMap })
}

/** Adds or renews these models' entities. The others stay, as a repository may still be in use. */
export function registerModels(dataSource: DataSource, given: Mapped[], connection: Connection): void {
  const before = registered.get(dataSource)
  const models = [
    ...new Map([...(before ?? []), ...given].map((mapped) => [mapped.definition, mapped])).values(),
  ]
  const isSame = ({ columns }: Mapped, at: number) => before![at]!.columns === columns
  if (before?.length === models.length && models.every(isSame)) return

  if (!before) convertOurColumns(dataSource)
  registered.set(dataSource, models)
  buildMetadata(
    dataSource,
    models.map((mapped) => entitySchema(mapped, connection, dataSource)),
  )
  for (const mapped of models) loadAsModels(dataSource, mapped, connection)
}
