import { EspalierError } from '../../../support/espalier-error.js'
import type { Row } from '../../dialects/pool.js'
import { withoutColumns } from '../../dialects/row-maker.js'
import type { Fragment } from '../../query/compiler.js'
import { among, bracketed, comparison } from '../../query/conditions.js'
import { fetchRows } from '../../query/execution.js'
import { and, type Condition, type Join, type QueryState } from '../../query/query-state.js'
import { columnSelection } from '../../query/selections.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { keyOf } from '../model/identity.js'
import { inBatches, keysOf, linkValue } from '../query/keys.js'
import { modelCollection } from '../query/model-collection.js'
import { ModelQuery } from '../query/model-query.js'
import type { Constraint, Correlated, EagerLoads } from '../query/relation-contract.js'
import { correlatedSql, fetchPerParent } from './relation-sql.js'

const OWNER = 'owner_'

/** How related rows are found from a parent. */
export interface Link {
  /** The kind of relation, by the name of the method that makes it. */
  kind: string
  isMany: boolean
  /** The parent's attribute. */
  parentKey: string
  /** The `table.column` that holds the same value. */
  relatedKey: string
  /** The tables on the way. */
  joins?: Join[]
  conditions?: Condition[]
  /** Any other `table.column` that it goes by. */
  otherKeys?: string[]
}

/** A query for the models related to a parent. Whatever is added to it, it gives only that parent's. */
export class Relation<R, Extra = unknown> extends ModelQuery<R, Extra> {
  /** @internal */
  readonly parent: BaseModel
  /** @internal */
  link: Link
  /** @internal What stands for the parent, when it is many of them or an outer query's row. */
  parents: Condition[] | undefined
  /** @internal Gives the model to load when there is none. */
  fallback: ((parent: BaseModel) => BaseModel) | undefined

  /** @internal */
  constructor(related: ModelDefinition, parent: BaseModel, link: Link) {
    super(related, related.connection(parent.$store.connection))
    this.parent = parent
    this.link = link
    if (link.joins) this.change({ joins: link.joins })
  }

  /** @internal */
  override finalState(): QueryState {
    const state = super.finalState()
    const { conditions = [], parentKey, relatedKey } = this.link
    const value = this.parents ? null : linkValue(this.parent, parentKey)
    const owned = this.parents ?? [
      and(value === null ? among(relatedKey, []) : comparison(relatedKey, '=', value)),
    ]
    return { ...state, wheres: [...owned, ...conditions, ...bracketed(state.wheres)] }
  }

  /** @internal */
  async loadOnto(
    parents: BaseModel[],
    name: string,
    constraints: readonly Constraint[],
    nested: EagerLoads,
  ): Promise<void> {
    const { parentKey, isMany } = this.link
    for (const constrain of constraints) constrain(this as never)
    if (nested.size) this.loads = new Map([...this.loads, ...nested])
    const owners: unknown[] = []
    const models = await this.toResults(
      await inBatches(keysOf(parents, parentKey), (keys) => this.#fetchFor(keys, owners)),
    )

    const byOwner = new Map<unknown, unknown[]>()
    for (let index = 0; index < models.length; index++) {
      const group = byOwner.get(owners[index])
      if (group) group.push(models[index])
      else byOwner.set(owners[index], [models[index]])
    }
    for (const parent of parents) {
      const value = parent.$store.values[parentKey]
      const related = (value != null && byOwner.get(keyOf(value))) || []
      parent.setRelation(
        name,
        isMany ? modelCollection(related) : (related[0] ?? this.fallback?.(parent) ?? null),
      )
    }
  }

  /** @internal */
  correlate(constrain?: Constraint): Correlated[] {
    constrain?.(this as never)
    this.parents = []
    const rows = this.finalState()
    const { parentKey, relatedKey } = this.link
    const subquery = (shape: (rows: QueryState) => QueryState): Fragment =>
      correlatedSql(shape(rows), relatedKey, parentKey, this.parent.$store.definition.table)
    return [{ subquery, shapeOf: rows }]
  }

  /** @internal */
  async touchRelated(): Promise<void> {
    for (const model of await this.get()) await (model as unknown as BaseModel).touch()
  }

  override async truncate(): Promise<void> {
    throw new EspalierError(
      'E_INVALID_QUERY',
      `truncate() would empty all of ${this.definition.table}. On a relation, use delete().`,
    )
  }

  /** @internal The parent's key, for a write that needs one. */
  protected get parentValue(): unknown {
    const value = linkValue(this.parent, this.link.parentKey)
    if (value !== null) return value
    const { name } = this.parent.$store.definition
    throw new EspalierError(
      'E_MODEL_NOT_SAVED',
      `This ${name} has no ${this.link.parentKey} for a related row to refer to. Save it first.`,
    )
  }

  /** @internal */
  protected override blank(): this {
    const Kind = this.constructor as new (related: ModelDefinition, parent: BaseModel, link: Link) => this
    return new Kind(this.definition, this.parent, this.link)
  }

  /** The column of a result that tells whose each row is, if it has one. */
  protected ownerColumn({ selections }: QueryState): string | undefined {
    const { relatedKey } = this.link
    return selections.length === 0 ? relatedKey.slice(relatedKey.lastIndexOf('.') + 1) : undefined
  }

  /** The rows of these parents. Adds to `owners` the key of each row's. */
  async #fetchFor(keys: unknown[], owners: unknown[]): Promise<Row[]> {
    const { relatedKey } = this.link
    this.parents = [and(among(relatedKey, keys))]
    const state = this.resultState()
    const own = this.ownerColumn(state)
    const keyed = own
      ? state
      : { ...state, selections: [...state.selections, columnSelection(relatedKey, OWNER)] }
    const isLimited = state.limit !== undefined || state.offset
    const rows = await (isLimited
      ? fetchPerParent(this.connection, keyed, relatedKey)
      : fetchRows(this.connection, keyed))
    for (const row of rows) owners.push(keyOf(row[own ?? OWNER]))
    return own ? rows : withoutColumns(rows, [OWNER])
  }
}
