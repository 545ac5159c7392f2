import type { DataSource, EntityTarget, ObjectLiteral, Repository } from 'typeorm'
import { EspalierError } from '../../support/espalier-error.js'
import { isSubclass } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import { DatabaseManager } from '../connection/database-manager.js'
import { activateRecords, entitiesOf } from './entities/own-classes.js'
import { EntityRegistry } from './entities/registry.js'
import { definitionOf } from './model/definition.js'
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
  /^(sql$|find|count|exists|sum|average|minimum|maximum|save|preload|softRemove|softDelete|recover|restore|remove|insert|update|upsert|delete|clear|increment|decrement|query|transaction)/

async function withEveryModel(manager: DatabaseManager, connection: Connection): Promise<DataSource> {
  await connection.open()
  const registry = EntityRegistry.of(manager, connection)!
  await registry.complete()
  const { dataSource } = registry
  dataSource.getRepository = (target) =>
    isKnown(target, registry)
      ? dataSource.manager.getRepository(target)
      : repositoryOf(target, manager, connection)
  return dataSource
}

function withKnownModels(manager: DatabaseManager, connection: Connection): EntityRegistry | undefined {
  const registry = EntityRegistry.of(manager, connection)
  registry?.refresh()
  return registry
}

function isKnown(target: unknown, registry: EntityRegistry): boolean {
  return !isSubclass(target, ModelSettings) || registry.has(definitionOf(target as ModelClass))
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

/** It may be kept for long, so what is missing at first is looked for again at each use. */
function pending(find: () => object | undefined, ready: Ready, own: Members = {}): unknown {
  let now = find()
  return new Proxy(now ?? {}, {
    get(_, name) {
      if (Object.hasOwn(own, name)) return own[name]
      now ??= find()
      return memberOf(now, ready, name)
    },
  })
}

/** Until every model's table has been read, a repository's queries wait for that. */
function repositoryOf<Entity extends ObjectLiteral>(
  target: EntityTarget<Entity>,
  manager: DatabaseManager,
  connection: Connection,
): Repository<Entity> {
  if (isSubclass(target, ModelSettings)) definitionOf(target as ModelClass)
  const find = () => {
    const registry = withKnownModels(manager, connection)
    return registry && isKnown(target, registry)
      ? registry.dataSource.manager.getRepository(target)
      : undefined
  }
  const now = find()
  if (now && EntityRegistry.of(manager, connection)!.isComplete) return now
  const ready = async () => (await withEveryModel(manager, connection)).manager.getRepository(target)
  return pending(() => now ?? find(), ready) as Repository<Entity>
}

/** Lets the static methods of classes that extend `BaseEntity` run before the data source has been asked for. */
export function activateEntityClasses(manager: DatabaseManager): void {
  // TypeORM's decorators have made this, if any has run. Asking TypeORM itself would load it.
  if (!('typeormMetadataArgsStorage' in globalThis)) return
  for (const name of Object.keys(manager.config.connections)) {
    const connection = manager.connection(name)
    activateRecords(entitiesOf(manager, connection), {
      getRepository: (target) => repositoryOf(target, manager, connection),
    })
  }
}

DatabaseManager.prototype.dataSource = function (name) {
  const connection = this.connection(name)
  const find = () => withKnownModels(this, connection)?.dataSource
  const ready = () => withEveryModel(this, connection)
  const getRepository: DataSource['getRepository'] = (model) => repositoryOf(model, this, connection)
  const asPromise = ['then', 'catch', 'finally'].map((method) => [
    method,
    (...args: unknown[]) => {
      const promise = ready()
      return Reflect.apply(Reflect.get(promise, method) as () => unknown, promise, args) as unknown
    },
  ])
  return pending(find, ready, {
    ...(Object.fromEntries(asPromise) as Members),
    getRepository,
    manager: pending(
      () => find()?.manager,
      async () => (await ready()).manager,
      { getRepository },
    ),
  }) as never
}
