import type { Row } from '../dialects/pool.js'
import type { Aggregate } from '../query/selections.js'
import { ModelNotFoundError } from './errors.js'
import { BaseModel } from './model/base-model.js'
import type { AttributeName } from './model/model-types.js'
import { ownRow, readRows } from './model/rows.js'
import { loadMissingRelations, loadRelations, NO_LOADS, withLoads } from './query/eager-loads.js'
import { ModelQuery } from './query/model-query.js'
import type { AggregateArgument, Narrowed, NarrowedAggregates, Paths } from './query/relating-query.js'
import { loadAggregates } from './query/relation-aggregates.js'
import { relationOf } from './query/relation-contract.js'
import type { Aggregated, Loaded, RelationPath, RelationValue } from './query/relation-types.js'
import { BelongsTo } from './relations/belongs-to.js'
import { HasRelations } from './relations/has-relations.js'
import type { MorphTo } from './relations/morph-to.js'
import { Relation } from './relations/relation.js'

function relatedModels(model: BaseModel): BaseModel[] {
  return Object.values(model.$store.relations ?? {})
    .flat()
    .filter((each) => each instanceof BaseModel)
}

/** The paths of everything that is loaded, however deep. */
function loadedPaths(models: BaseModel[], seen = new Set<BaseModel>()): string[] {
  const paths = models.flatMap((model) => {
    const { relations, definition } = model.$store
    if (!relations || seen.size === seen.add(model).size) return []
    return Object.entries(relations)
      .filter(([name]) => definition.relations.has(name))
      .flatMap(([name, related]) => [
        name,
        ...loadedPaths([related ?? []].flat() as BaseModel[], seen).map((path) => `${name}.${path}`),
      ])
  })
  return [...new Set(paths)]
}

/** Reading more of a model that is already at hand. */
export class LoadingModel extends HasRelations {
  /** A loaded relation, as `$$name` gives it. Throws when it is not loaded. */
  relation<M extends BaseModel, Name extends string>(
    this: M,
    name: RelationPath<M, Name>,
  ): RelationValue<M, Name> {
    return this.loadedRelation(name) as RelationValue<M, Name>
  }

  load<M extends BaseModel, Path extends string>(
    this: M,
    ...relations: Paths<M, Path>
  ): Promise<M & Loaded<M, Path>>
  load<M extends BaseModel, Path extends string>(
    this: M,
    relations: Narrowed<M, Path>,
  ): Promise<M & Loaded<M, Path>>
  async load(...relations: unknown[]): Promise<unknown> {
    await loadRelations([this], withLoads(NO_LOADS, relations))
    return this
  }

  async loadMissing<M extends BaseModel, Path extends string>(
    this: M,
    ...relations: Paths<M, Path>
  ): Promise<M & Loaded<M, Path>> {
    await loadMissingRelations([this], withLoads(NO_LOADS, relations))
    return this as M & Loaded<M, Path>
  }

  loadCount<M extends BaseModel, Name extends string>(
    this: M,
    ...relations: AggregateArgument<M, Name>[]
  ): Promise<M & Aggregated<Name, 'count', number>>
  loadCount<M extends BaseModel, Name extends string>(
    this: M,
    relations: NarrowedAggregates<M, Name>,
  ): Promise<M & Aggregated<Name, 'count', number>>
  loadCount(...relations: unknown[]): Promise<unknown> {
    return withAggregate(this, 'count', relations)
  }

  loadExists<M extends BaseModel, Name extends string>(
    this: M,
    ...relations: AggregateArgument<M, Name>[]
  ): Promise<M & Aggregated<Name, 'exists', boolean>> {
    return withAggregate(this, 'exists', relations)
  }

  loadSum<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregateArgument<M, Name>,
    column: Column,
  ): Promise<M & Aggregated<Name, `sum_${Column}`, number | string>> {
    return withAggregate(this, 'sum', [relation], column)
  }

  loadAvg<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregateArgument<M, Name>,
    column: Column,
  ): Promise<M & Aggregated<Name, `avg_${Column}`, number | null>> {
    return withAggregate(this, 'avg', [relation], column)
  }

  loadMin<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregateArgument<M, Name>,
    column: Column,
  ): Promise<M & Aggregated<Name, `min_${Column}`, unknown>> {
    return withAggregate(this, 'min', [relation], column)
  }

  loadMax<M extends BaseModel, Name extends string, Column extends string>(
    this: M,
    relation: AggregateArgument<M, Name>,
    column: Column,
  ): Promise<M & Aggregated<Name, `max_${Column}`, unknown>> {
    return withAggregate(this, 'max', [relation], column)
  }

  /** A new instance from the database, or null when the row is gone. */
  async fresh<M extends BaseModel, Path extends string = never>(
    this: M,
    ...relations: Paths<M, Path>
  ): Promise<(M & Loaded<M, Path>) | null> {
    const query = new ModelQuery<M>(this.$store.definition, this.$store.connection)
    query.loads = withLoads(query.loads, relations)
    return (this.exists ? query.firstOf((await ownRow(this.settled())).state) : null) as never
  }

  /** Reads the row and every loaded relation again. Unsaved changes are dropped. */
  async refresh(): Promise<this> {
    const store = this.settled()
    if (!store.exists) return this
    const row = await (await ownRow(store)).first()
    if (!row) throw new ModelNotFoundError(store.definition.name, [this.getKey()])
    readRows(store.definition, store.connection, [row])
    store.reset(row)
    await loadRelations([this], withLoads(NO_LOADS, loadedPaths([this])))
    return this
  }

  /** An unsaved copy, without the key, the timestamps and what is no column of the table. */
  replicate<M extends BaseModel>(this: M, except: AttributeName<M>[] = []): M {
    const { definition, connection, values } = this.settled()
    const columns = connection.catalog.known(definition.table)
    const left = [definition.key, this.CREATED_AT, this.UPDATED_AT, ...except]
    const isCopied = (name: string) =>
      !left.includes(name) && (!columns || columns.get(name)?.generated === false)
    const copied: Row = this.$store.snapshot(values)
    return new ModelQuery(definition, connection).newModel((copy) => {
      for (const name of Object.keys(copied).filter(isCopied)) copy.$store.set(name, copied[name])
    }) as M
  }

  /** Saves the model and every loaded related one, in one transaction. */
  push(): Promise<boolean> {
    return this.$store.connection.transaction(async () => {
      const models = new Set<BaseModel>([this])
      for (const model of models) {
        if (!(await model.save())) return false
        for (const related of relatedModels(model)) if (related.exists) models.add(related)
      }
      return true
    })
  }

  /** @internal On MySQL a child's write shares a lock on its owner, and two transactions that then touch it deadlock. */
  override async lockOwners(): Promise<void> {
    if (!this.$store.connection.needsOwnLocks) return
    for (const name of this.$touches) {
      const relation = relationOf(this, name)
      if (relation instanceof BelongsTo) await relation.lockForUpdate().exists()
    }
  }

  /** @internal */
  override async touchOwners(): Promise<void> {
    for (const name of this.$touches) {
      const relation = relationOf(this, name)
      const owners: unknown[] =
        relation instanceof Relation ? await relation.get() : [await (relation as MorphTo<unknown>).first()]
      for (const owner of owners) await (owner as BaseModel | null)?.touch()
    }
  }
}

async function withAggregate<T>(
  model: BaseModel,
  aggregate: Aggregate | 'exists',
  relations: unknown[],
  column?: string,
): Promise<T> {
  await loadAggregates([model], aggregate, relations, column)
  return model as T
}
