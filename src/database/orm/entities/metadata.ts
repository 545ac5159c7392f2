import type { DataSource, EntityMetadata, EntitySchema } from 'typeorm'
import type * as Transformers from 'typeorm/entity-schema/EntitySchemaTransformer.js'
import type { MetadataArgsStorage } from 'typeorm/metadata-args/MetadataArgsStorage.js'
import type * as Builders from 'typeorm/metadata-builder/EntityMetadataBuilder.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { isSubclass } from '../../../support/types.js'
import { loadTypeOrm } from '../../dialects/typeorm.js'
import type { ModelDefinition } from '../model/definition.js'
import { ModelSettings } from '../model/settings.js'
import { alignKeys, entityColumns } from './columns.js'
import { reachModels } from './instances.js'
import { type MappedModel, mappedModels, mappedRelations } from './mapped.js'
import { modelsBehind, type OwnEntity } from './own-classes.js'
import { RelationSchemas, relationsOf } from './relations.js'

function modelSchema({ name, model, table }: ModelDefinition, members: object): EntitySchema {
  // The table is the truth, and migrations change it.
  const options = { name, target: model, tableName: table, synchronize: false, columns: {}, ...members }
  return new (loadTypeOrm().EntitySchema)(options)
}

/** Holds the place of a model that an entity refers to, while its table is unread or missing. */
function standIn(definition: ModelDefinition): EntitySchema {
  return modelSchema(definition, { columns: { [definition.key]: { type: 'integer', primary: true } } })
}

function refuseRows(metadata: EntityMetadata): void {
  metadata.create = () => {
    throw new EspalierError(
      'E_DATA_SOURCE_NOT_READY',
      `The columns of ${metadata.name} have not been read. Once its table exists, write (await DB.dataSource()) first.`,
    )
  }
}

/** An entity takes on the columns and relations of the class that it extends. A model has its own table's. */
function withoutModelInheritance(storage: MetadataArgsStorage): void {
  for (const method of ['filterColumns', 'filterRelations'] as const) {
    const filter = storage[method].bind(storage) as (classes: unknown) => unknown[]
    Reflect.set(storage, method, (classes: unknown) => {
      const [own] = [classes].flat()
      return filter(isSubclass(own, ModelSettings) ? [own] : classes)
    })
  }
}

/** What the data source's own `buildMetadatas` does, but at once, and with relations between classes and schemas. */
function build(dataSource: DataSource, entities: OwnEntity[]): EntityMetadata[] {
  const { EntitySchemaTransformer } = loadTypeOrm<typeof Transformers>(
    'typeorm/entity-schema/EntitySchemaTransformer.js',
  )
  const { EntityMetadataBuilder } = loadTypeOrm<typeof Builders>(
    'typeorm/metadata-builder/EntityMetadataBuilder.js',
  )
  const storage = new EntitySchemaTransformer().transform(
    entities.filter((entity) => typeof entity !== 'function'),
  )
  const targets = [
    ...storage.tables.map(({ target }) => target),
    ...entities.filter((entity) => typeof entity === 'function'),
  ]
  const decorated = loadTypeOrm().getMetadataArgsStorage()
  for (const [kind, entries] of Object.entries(decorated) as [string, unknown[]][]) {
    Reflect.set(storage, kind, [...(Reflect.get(storage, kind) as unknown[]), ...entries])
  }
  withoutModelInheritance(storage)
  return new EntityMetadataBuilder(dataSource, storage).build(targets as Function[])
}

function attach(metadata: EntityMetadata, mapped: MappedModel): void {
  mappedModels.set(metadata, mapped)
  for (const name of mapped.columns.keys()) mapped.definition.expose(name)
  for (const relation of relationsOf(mapped)) {
    const joined = metadata.findRelationWithPropertyPath(relation.name)
    if (joined) mappedRelations.set(joined, relation)
  }
  reachModels(metadata, mapped)
}

/** Gives a data source the metadata of these models and entities, in place of what it had. */
export function setMetadata(dataSource: DataSource, models: MappedModel[], own: OwnEntity[]): void {
  const relations = new RelationSchemas(models)
  const unread = modelsBehind(own).filter(
    (definition) => !models.some((each) => each.definition === definition),
  )
  const schemas = models.map((mapped) =>
    modelSchema(mapped.definition, {
      columns: entityColumns(mapped, dataSource),
      relations: relations.of(mapped.definition),
    }),
  )
  const entities = [...schemas, ...unread.map(standIn), ...own]
  const built = build(dataSource, entities)
  const metadataOf = ({ model }: ModelDefinition) => built.find(({ target }) => target === model)!
  for (const metadata of built) alignKeys(metadata)
  for (const mapped of models) attach(metadataOf(mapped.definition), mapped)
  for (const definition of unread) refuseRows(metadataOf(definition))

  // Of a pivot table TypeORM knows only the keys, so as an entity it would drop the other values of an insert.
  const pivots = models.flatMap(({ definition }) =>
    metadataOf(definition).relations.map((each) => each.junctionEntityMetadata),
  )
  const entityMetadatas = built.filter((metadata) => !pivots.includes(metadata))
  const entityMetadatasMap = new Map(entityMetadatas.map((metadata) => [metadata.target, metadata]))
  Object.assign(dataSource.setOptions({ entities }), { entityMetadatas, entityMetadatasMap })
}
