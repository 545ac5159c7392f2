import type { DataSource, EntityTarget, ObjectLiteral, Repository } from 'typeorm'
import { EspalierError } from '../../support/espalier-error.js'
import { isSubclass } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import { DatabaseManager } from '../connection/database-manager.js'
import { type Mapped, registerModels } from './entity-metadata.js'
import type { ModelDefinition } from './model/definition.js'
import { definitionOf, usableModels } from './model/definition.js'
import { discoverModels } from './model/model-paths.js'
import { type ModelClass, ModelSettings } from './model/settings.js'

declare module '../connection/database-manager.js' {
  interface DatabaseManager {
    /**
     * TypeORM's data source for a connection. Awaited, it has an entity for every known model with a table there;
     * until then, for those that have been queried.
     */
    dataSource(name?: string): DataSource & Promise<DataSource>
  }
}

type Members = Record<string | symbol, unknown>
type Ready = () => Promise<unknown>

/** The members of TypeORM's data source, manager and repositories that give a promise, and so can wait. */
const ASYNCHRONOUS =
  /^(find|count|exists|sum|average|minimum|maximum|save|remove|insert|update|upsert|delete|clear|increment|decrement|query|transaction)/

function modelsOn(connection: Connection): ModelDefinition[] {
  return usableModels().filter(
    ({ settings }) => (settings.$connection ?? connection.name) === connection.name,
  )
}

/** Those whose table has been read, and has a key. */
function mappable(connection: Connection): Mapped[] {
  return modelsOn(connection).flatMap((definition) => {
    const columns = connection.catalog.known(definition.table)
    const hasKey =
      columns && (columns.has(definition.key) || [...columns.values()].some(({ primary }) => primary))
    return hasKey ? { definition, columns } : []
  })
}

async function withEveryModel(manager: DatabaseManager, connection: Connection): Promise<DataSource> {
  await connection.open()
  await discoverModels(manager.code)
  for (const { table } of modelsOn(connection)) await connection.catalog.columns(table)
  const dataSource = withKnownModels(connection)!
  dataSource.getRepository = (model) =>
    dataSource.hasMetadata(model)
      ? dataSource.manager.getRepository(model)
      : repositoryOf(model, manager, connection)
  return dataSource
}

function withKnownModels(connection: Connection): DataSource | undefined {
  const dataSource = connection.lend()
  if (dataSource) registerModels(dataSource, mappable(connection), connection)
  return dataSource
}

/** A member of an object that may not be complete yet: a query waits for it, and the rest is given as it is now. */
function memberOf(now: object | undefined, ready: Ready, name: string | symbol): unknown {
  if (typeof name === 'string' && ASYNCHRONOUS.test(name)) {
    return async (...args: unknown[]): Promise<unknown> => {
      const target = (await ready()) as Members
      return Reflect.apply(target[name] as () => unknown, target, args)
    }
  }
  const member = (now as Members | undefined)?.[name]
  if (typeof member === 'function' && name !== 'constructor') return member.bind(now)
  if (now || typeof name === 'symbol' || name === 'then') return member
  throw new EspalierError(
    'E_DATA_SOURCE_NOT_READY',
    `'${name}' needs an open connection and the model's columns. Write (await DB.dataSource()) first.`,
  )
}

function pending(now: object | undefined, ready: Ready, own: Members = {}): unknown {
  return new Proxy(now ?? {}, {
    get: (_, name) => (Object.hasOwn(own, name) ? own[name] : memberOf(now, ready, name)),
  })
}

/** A model that has not been queried yet gets a repository whose queries wait for its columns. */
function repositoryOf<Entity extends ObjectLiteral>(
  model: EntityTarget<Entity>,
  manager: DatabaseManager,
  connection: Connection,
): Repository<Entity> {
  const table = isSubclass(model, ModelSettings) ? definitionOf(model as ModelClass).table : undefined
  const now = withKnownModels(connection)
  if (now && (!table || connection.catalog.known(table))) return now.manager.getRepository(model)
  const ready = async () => (await withEveryModel(manager, connection)).manager.getRepository(model)
  return pending(undefined, ready) as Repository<Entity>
}

DatabaseManager.prototype.dataSource = function (name) {
  const connection = this.connection(name)
  const now = withKnownModels(connection)
  const ready = () => withEveryModel(this, connection)
  const getRepository: DataSource['getRepository'] = (model) => repositoryOf(model, this, connection)
  const asPromise = ['then', 'catch', 'finally'].map((method) => [
    method,
    (...args: unknown[]) => {
      const promise = ready()
      return Reflect.apply(Reflect.get(promise, method) as () => unknown, promise, args) as unknown
    },
  ])
  return pending(now, ready, {
    ...(Object.fromEntries(asPromise) as Members),
    getRepository,
    manager: pending(now?.manager, async () => (await ready()).manager, { getRepository }),
  }) as never
}
