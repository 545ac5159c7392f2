import type { DataSource } from 'typeorm'
import { forEachManager } from '../../connection/borrowed-runners.js'
import type { Connection } from '../../connection/connection.js'
import type { DatabaseManager } from '../../connection/database-manager.js'
import { addKnownModels, type ModelDefinition, usableModels } from '../model/definition.js'
import { discoverModels } from '../model/model-paths.js'
import { assignToModels } from './assigning.js'
import { bindInstantsAsStored } from './bound-instants.js'
import { prepareBuilderWrites } from './builder-writes.js'
import { unpackCarriedSql } from './carried-sql.js'
import { convertValues, primaryNames } from './columns.js'
import type { MappedModel } from './mapped.js'
import { setMetadata } from './metadata.js'
import { activateRecords, addSubscribers, entitiesOf, modelsBehind } from './own-classes.js'
import { loadRelatedModels, relationsOf } from './relations.js'
import { saveAsModels } from './saving.js'
import { clearUnderScopes } from './scoped-writes.js'
import { scopeBuilders } from './scoping.js'

const registries = new WeakMap<DataSource, EntityRegistry>()
let areBuildersHooked = false

/** Keeps a data source's entities in step with the known models, their tables and the application's classes. */
export class EntityRegistry {
  /** Whether every known model's table had been looked for when the entities were last built. */
  isComplete = false
  readonly #manager: DatabaseManager
  readonly #connection: Connection
  /** A model stays when its table is forgotten, as a repository may still be in use. */
  readonly #models = new Map<ModelDefinition, MappedModel>()
  #builtFrom: unknown[] | undefined
  #hasSubscribers = false

  private constructor(
    readonly dataSource: DataSource,
    manager: DatabaseManager,
    connection: Connection,
  ) {
    this.#manager = manager
    this.#connection = connection
    convertValues(dataSource, connection)
    unpackCarriedSql(dataSource, connection.dialect)
    if (connection.dialect.hasTextInstants) bindInstantsAsStored(dataSource)
    forEachManager(dataSource, assignToModels)
    forEachManager(dataSource, saveAsModels)
    forEachManager(dataSource, clearUnderScopes)
    if (areBuildersHooked) return
    areBuildersHooked = true
    scopeBuilders()
    prepareBuilderWrites()
  }

  /** Undefined until the connection is open. */
  static of(manager: DatabaseManager, connection: Connection): EntityRegistry | undefined {
    const dataSource = connection.lend()
    if (!dataSource) return undefined
    if (!registries.has(dataSource))
      registries.set(dataSource, new EntityRegistry(dataSource, manager, connection))
    return registries.get(dataSource)
  }

  has(definition: ModelDefinition): boolean {
    return this.#models.has(definition)
  }

  /** Reads the table of every known model, and of those that their relations lead to. */
  async complete(): Promise<void> {
    await discoverModels(this.#manager.code)
    addKnownModels(this.#manager.classes)
    modelsBehind(entitiesOf(this.#manager, this.#connection))
    const seen = new Set<ModelDefinition>()
    for (
      let unseen = this.#known();
      unseen.length > 0;
      unseen = this.#known().filter((each) => !seen.has(each))
    ) {
      for (const definition of unseen) {
        seen.add(definition)
        await this.#connection.catalog.columns(definition.table)
        const mapped = this.#map(definition)
        if (mapped) await loadRelatedModels(mapped)
      }
    }
    this.refresh()
    this.isComplete = true
  }

  /** Takes in the models whose tables have been read so far. */
  refresh(): void {
    this.#rebuild()
    if (this.#hasSubscribers) return
    // A subscriber's constructor may ask for the data source.
    this.#hasSubscribers = true
    try {
      addSubscribers(this.dataSource, this.#manager, this.#connection)
    } catch (error) {
      this.#hasSubscribers = false
      throw error
    }
  }

  #rebuild(): void {
    for (const definition of this.#known()) this.#map(definition)
    const models = [...this.#models.values()]
    const own = entitiesOf(this.#manager, this.#connection)
    const sources = [...own, ...models.flatMap((mapped) => [mapped, ...relationsOf(mapped)])]
    const before = this.#builtFrom
    if (before?.length === sources.length && sources.every((source, at) => source === before[at])) return

    setMetadata(this.dataSource, models, own)
    activateRecords(own, this.dataSource)
    this.#builtFrom = sources
    this.isComplete = false
  }

  #known(): ModelDefinition[] {
    const { name } = this.#connection
    return usableModels().filter(({ settings }) => (settings.$connection ?? name) === name)
  }

  /** A model is an entity once its table has been read, if that has a key. */
  #map(definition: ModelDefinition): MappedModel | undefined {
    const columns = this.#connection.catalog.known(definition.table)
    const mapped = columns && { definition, connection: this.#connection, columns }
    const isNew = mapped && this.#models.get(definition)?.columns !== columns
    if (isNew && primaryNames(mapped).length > 0) this.#models.set(definition, mapped)
    return this.#models.get(definition)
  }
}
