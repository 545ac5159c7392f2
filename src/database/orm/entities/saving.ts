import type { EntityManager, EntityMetadata, ObjectLiteral, QueryRunner, SaveOptions } from 'typeorm'
import { EspalierError } from '../../../support/espalier-error.js'
import { RunnerRoute } from '../../connection/runner-route.js'
import { asTypeOrmError } from '../../connection/runner-statement.js'
import { followTransaction } from '../../connection/runner-transactions.js'
import { loadTypeOrm } from '../../dialects/typeorm.js'
import { invalidModel } from '../errors.js'
import type { BaseModel } from '../model/base-model.js'
import { eventsMuted } from '../model/hooks.js'
import { hydrate, isModel, storeOf } from '../model/instance.js'
import { ModelQuery } from '../query/model-query.js'
import { assign, linkOwners, syncPivots } from './assigning.js'
import { newModel } from './instances.js'
import { type MappedModel, mappedModels } from './mapped.js'

const OPERATIONS = ['save', 'remove', 'softRemove', 'recover'] as const

type Operation = (typeof OPERATIONS)[number]
type EntityEvent = 'Insert' | 'Update' | 'Remove' | 'SoftRemove' | 'Recover'
type Call = (...args: unknown[]) => Promise<unknown>

/** One entity's way through `save` or its kin, done by the model's own methods, with TypeORM's events around them. */
class ModelWrite {
  readonly #runner: QueryRunner
  readonly #metadata: EntityMetadata
  readonly #mapped: MappedModel
  readonly #entity: ObjectLiteral
  readonly #isHeard: boolean

  constructor(runner: QueryRunner, metadata: EntityMetadata, entity: ObjectLiteral, isHeard: boolean) {
    this.#runner = runner
    this.#metadata = metadata
    this.#mapped = mappedModels.get(metadata)!
    this.#entity = entity
    this.#isHeard = isHeard
  }

  async save(): Promise<void> {
    const model = await this.#model()
    if (model !== this.#entity) assign(model, this.#entity, this.#metadata)
    linkOwners(model, this.#metadata)
    const isNew = !model.exists
    if (isNew) await this.#write('Insert', model, () => model.save())
    else if (model.isDirty()) await this.#write('Update', model, () => model.save())
    await syncPivots(model)
    this.#report(model, isNew ? Object.keys(model.getAttributes()) : Object.keys(model.getChanges()))
  }

  async remove(): Promise<void> {
    const model = await this.#model()
    if (!model.exists) return
    await this.#write('Remove', model, () => (model.$softDeletes ? model.forceDelete() : model.delete()))
  }

  async softRemove(): Promise<void> {
    const model = await this.#softDeleting()
    if (!model.exists || model.trashed()) return
    await this.#write('SoftRemove', model, () => model.delete())
    this.#report(model, Object.keys(model.getChanges()))
  }

  async recover(): Promise<void> {
    const model = await this.#softDeleting()
    if (!model.exists) return
    await this.#write('Recover', model, () => model.restore())
    this.#report(model, Object.keys(model.getChanges()))
  }

  #softDeleting(): Promise<BaseModel> {
    if (this.#metadata.deleteDateColumn) return this.#model()
    throw new (loadTypeOrm().MissingDeleteDateColumnError)(this.#metadata)
  }

  /** As in TypeORM, an object that has a row's key stands for that row, though it was never read. */
  async #model(): Promise<BaseModel> {
    const { definition, connection } = this.#mapped
    if (!isModel(this.#entity)) return (await this.#stored()) ?? newModel(this.#mapped)

    const store = storeOf(this.#entity)
    if (store.exists && store.connection.name !== connection.name) {
      throw invalidModel(
        `This ${definition.name} was read from '${store.connection.name}', and the repository is of ` +
          `'${connection.name}'. To copy it, save repository.create(model).`,
      )
    }
    if (!store.exists) {
      store.connection = connection
      const stored = await this.#stored()
      const values = store.values
      if (stored) store.reset(stored.$store.values)
      if (stored) for (const [name, value] of Object.entries(values)) store.set(name, value)
    }
    return this.#entity as BaseModel
  }

  async #stored(): Promise<BaseModel | null> {
    const { definition, connection } = this.#mapped
    const query = new ModelQuery<BaseModel>(definition, connection).usePrimary()
    query.trashed = 'with'
    for (const column of this.#metadata.primaryColumns) {
      const value: unknown = column.getEntityValue(this.#entity)
      if (value === undefined || value === null) return null
      query.where(definition.qualify(column.propertyName) as never, value as never)
    }
    return query.first()
  }

  async #write(event: EntityEvent, model: BaseModel, write: () => Promise<boolean>): Promise<void> {
    const { definition, connection } = this.#mapped
    const stored = hydrate<BaseModel>(definition, model.$store.originals(), connection)
    const changed = () => this.#metadata.columns.filter(({ propertyName }) => model.isDirty(propertyName))
    const details = () => {
      if (event === 'Update') return [stored, changed(), []]
      const key = this.#metadata.getEntityIdMap(model)
      return event === 'Insert' ? [key] : [stored, key]
    }

    await this.#broadcast(`Before${event}`, model, details())
    const before = details()
    if (!(await (this.#isHeard ? write() : eventsMuted.run(true, write)))) {
      throw new EspalierError(
        'E_MODEL_NOT_SAVED',
        `A listener of ${definition.name} stopped the write, which a repository has no other way to report.`,
      )
    }
    await this.#broadcast(`After${event}`, model, event === 'Insert' ? details() : before)
  }

  async #broadcast(event: string, model: BaseModel, details: unknown[]): Promise<void> {
    const { broadcaster } = this.#runner
    if (this.#isHeard) await (broadcaster.broadcast as Call)(event, this.#metadata, model, ...details)
  }

  /** Gives a plain object the values that the write filled in. Hidden ones stay in the model, as it hides none. */
  #report(model: BaseModel, names: string[]): void {
    if (model === this.#entity) return
    const { primaryColumns, updateDateColumn, deleteDateColumn } = this.#metadata
    const renewed = [...primaryColumns, updateDateColumn, deleteDateColumn].map(
      (column) => column?.propertyName,
    )
    const { versionColumn } = this.#mapped.definition
    if (versionColumn && model.$store.has(versionColumn))
      this.#entity[versionColumn] = model.$store.get(versionColumn)
    const { $hidden, $visible } = model
    const isShown = (name: string) =>
      !$hidden.includes(name) && ($visible.length === 0 || $visible.includes(name))
    for (const name of names) {
      const isMissing = this.#entity[name] === undefined && isShown(name)
      if (isMissing || renewed.includes(name)) this.#entity[name] = model.$store.get(name)
    }
  }
}

/** Runs the work in the manager's transaction, or in a new one, where models take part in it. */
async function atomically(
  manager: EntityManager,
  options: SaveOptions,
  work: (runner: QueryRunner) => Promise<void>,
): Promise<void> {
  const outer = manager.queryRunner ?? manager.dataSource.createQueryRunner()
  if (outer.isReleased) throw new (loadTypeOrm().QueryRunnerAlreadyReleasedError)()
  const { data } = outer
  outer.data = (options.data as ObjectLiteral | undefined) ?? data
  try {
    if (!outer.isTransactionActive && options.transaction !== false) {
      await outer.manager.transaction(({ queryRunner }) => work(queryRunner!))
    } else {
      followTransaction(outer)
      await RunnerRoute.of(outer).within(() => work(outer))
    }
  } catch (error) {
    throw asTypeOrmError(error)
  } finally {
    outer.data = data
    if (!manager.queryRunner) await outer.release()
  }
}

function writeModels(
  manager: EntityManager,
  operation: Operation,
  standard: Call,
  args: unknown[],
): Promise<unknown> {
  const { dataSource } = manager
  const hasTarget =
    args.length > 1 && (typeof args[0] !== 'object' || args[0] instanceof loadTypeOrm().EntitySchema)
  const [target, given, options = {}] = (hasTarget ? args : [undefined, ...args]) as [
    Function?,
    unknown?,
    SaveOptions?,
  ]
  const entities = [given].flat() as ObjectLiteral[]
  const modelMetadata = (entity: ObjectLiteral) => {
    const type = typeof entity === 'object' && entity !== null && (target ?? entity.constructor)
    const metadata = type && dataSource.hasMetadata(type) && dataSource.getMetadata(type)
    return metadata && mappedModels.has(metadata) ? metadata : undefined
  }
  if (!entities.some(modelMetadata)) return standard(...args)

  return atomically(manager, options, async (runner) => {
    for (const entity of entities) {
      const metadata = modelMetadata(entity)
      if (metadata) await new ModelWrite(runner, metadata, entity, options.listeners !== false)[operation]()
      else await (runner.manager[operation] as Call)(entity, options)
    }
  }).then(() => given)
}

/** Has `save`, `remove`, `softRemove` and `recover` leave models to write their own rows. */
export function saveAsModels(manager: EntityManager): void {
  for (const operation of OPERATIONS) {
    const standard = (manager[operation] as Call).bind(manager)
    Object.assign(manager, {
      [operation]: (...args: unknown[]) => writeModels(manager, operation, standard, args),
    })
  }
}
