import type { DataSource, EntitySchema, EntitySubscriberInterface } from 'typeorm'
import { currentContainer } from '../../../container/scope.js'
import { type Constructor, isSubclass } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { DatabaseManager } from '../../connection/database-manager.js'
import { loadTypeOrm } from '../../dialects/typeorm.js'
import { definitionOf, type ModelDefinition } from '../model/definition.js'
import { type ModelClass, ModelSettings } from '../model/settings.js'

export type OwnEntity = Function | EntitySchema

/** Those that a connection lists. The default one also has those in app/ that no connection lists. */
function classesOf(
  manager: DatabaseManager,
  { name, config }: Connection,
  setting: 'entities' | 'subscribers',
  decorated: { target: unknown }[],
): OwnEntity[] {
  const listed = Object.values(manager.config.connections).flatMap((each) => each[setting] ?? [])
  const targets = new Set(decorated.map(({ target }) => target))
  const found = name === manager.config.default ? manager.classes.filter((type) => targets.has(type)) : []
  return [
    ...new Set([
      ...(config[setting] ?? []),
      ...(found as Function[]).filter((type) => !listed.includes(type)),
    ]),
  ]
}

/** A connection's `@Entity` classes and entity schemas. */
export function entitiesOf(manager: DatabaseManager, connection: Connection): OwnEntity[] {
  const entities = classesOf(manager, connection, 'entities', loadTypeOrm().getMetadataArgsStorage().tables)
  // A model may be listed too, which only makes it known.
  for (const entity of entities) if (isSubclass(entity, ModelSettings)) definitionOf(entity as ModelClass)
  return entities.filter((entity) => !isSubclass(entity, ModelSettings))
}

/** The models that these entities have relations to. */
export function modelsBehind(entities: OwnEntity[]): ModelDefinition[] {
  const storage = loadTypeOrm().getMetadataArgsStorage()
  const targets = entities.flatMap((entity): unknown[] => {
    if (typeof entity !== 'function')
      return Object.values(entity.options.relations ?? {}).map((each) => each!.target)
    const inherits = (target: unknown) => target === entity || isSubclass(entity, target as Constructor)
    return storage.relations.filter(({ target }) => inherits(target)).map(({ type }) => type)
  })
  const types = targets.map((target) =>
    typeof target === 'function' && !target.prototype ? (target as () => unknown)() : target,
  )
  return [...new Set(types)]
    .filter((type) => isSubclass(type, ModelSettings))
    .map((type) => definitionOf(type as ModelClass))
}

/** The application's container makes them, so their constructors are injected. */
export function addSubscribers(
  dataSource: DataSource,
  manager: DatabaseManager,
  connection: Connection,
): void {
  const { entitySubscribers } = loadTypeOrm().getMetadataArgsStorage()
  const types = classesOf(manager, connection, 'subscribers', entitySubscribers)
  const container = currentContainer()
  for (const type of types as Constructor<EntitySubscriberInterface>[]) {
    if (dataSource.subscribers.some((subscriber) => subscriber.constructor === type)) continue
    const subscriber = container ? container.make(type) : new type()
    if (!dataSource.subscribers.includes(subscriber)) dataSource.subscribers.push(subscriber)
  }
}

/** The data sources that we have given to classes which extend `BaseEntity`. */
const lent = new WeakSet<object>()

/** Lets `Tag.find()` and its kin run, unless the application has given the class a data source of its own. */
export function activateRecords(
  entities: readonly unknown[],
  dataSource: Pick<DataSource, 'getRepository'>,
): void {
  for (const entity of entities as { useDataSource?(source: object): void; dataSource?: object }[]) {
    if (typeof entity.useDataSource !== 'function' || (entity.dataSource && !lent.has(entity.dataSource)))
      continue
    lent.add(dataSource)
    entity.useDataSource(dataSource)
  }
}
