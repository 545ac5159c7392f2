import { EspalierError } from '../../../support/espalier-error.js'
import { type Awaitable, whenReady } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import { invalidQuery } from '../../query/arguments.js'
import { isUnfinished } from '../../query/callbacks.js'
import { among, bracketed, comparison } from '../../query/conditions.js'
import { and, type Condition, type Join, type QueryState } from '../../query/query-state.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { linkValue } from '../query/keys.js'
import { ModelQuery } from '../query/model-query.js'
import type { Constraint, Correlated, EagerLoads, PlannedLoad } from '../query/relation-contract.js'
import { assertOwnTenant } from '../tenants/confinement.js'
import { EagerLoad } from './eager-load.js'
import { correlated } from './relation-sql.js'
import { type Through, throughScopes } from './through-scopes.js'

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
  through?: Through
}

/** A query for the models related to a parent. Whatever is added to it, it gives only that parent's. */
export class Relation<R, Extra = unknown> extends ModelQuery<R, Extra> {
  /** @internal */
  readonly parent: BaseModel
  /** @internal */
  link: Link
  /** @internal Whether it stands for many parents, or for an outer query's row, and so has no parent's key of its own. */
  isUnbound = false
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
    const { conditions = [], through } = this.link
    const scopes = through && throughScopes(through, this.connection, this.lifted)
    const wheres = [...(this.isUnbound ? [] : [this.#isOwned()]), ...conditions, ...bracketed(state.wheres)]
    return { ...state, wheres: scopes ? [...wheres, and(scopes)] : wheres }
  }

  /** @internal */
  async loadOnto(
    parents: BaseModel[],
    name: string,
    constraints: readonly Constraint[],
    nested: EagerLoads,
  ): Promise<void> {
    await whenReady(this.planLoad(name, constraints, nested), (planned) => planned.onto(parents))
  }

  /** @internal */
  planLoad(name: string, constraints: readonly Constraint[], nested: EagerLoads): Awaitable<PlannedLoad> {
    for (const [index, constrain] of constraints.entries()) {
      const constraining = constrain(this as never)
      if (!isUnfinished(constraining)) continue
      return Promise.resolve(constraining).then(() =>
        this.planLoad(name, constraints.slice(index + 1), nested),
      )
    }
    if (nested.size) this.loads = new Map([...this.loads, ...nested])
    this.isUnbound = true
    const state = this.resultState()
    const { relatedKey } = this.link
    const isCast = this.definition.casts.has(relatedKey.slice(relatedKey.lastIndexOf('.') + 1))
    const ownerColumn = this.ownerColumn(state)
    return new EagerLoad(this, name, { connection: this.connection, state, relatedKey, isCast, ownerColumn })
  }

  /** @internal */
  correlate(constrain?: Constraint): Awaitable<Correlated[]> {
    const { definition: parent, connection } = this.parent.$store
    if (!isReachable(connection, this.connection, this.definition.table)) {
      throw invalidQuery(
        `${this.definition.name} is on the connection '${this.connection.name}', so a query on ${parent.name} cannot count or test it. ` +
          `Load it with with(), or select its keys and use whereIn().`,
      )
    }
    const subqueries = () => {
      this.isUnbound = true
      const { parentKey, relatedKey } = this.link
      const state = this.finalState()
      const rows = state.distinct ? this.resultState() : state
      return [correlated(rows, { relatedKey, parentKey, parentTable: parent.table })]
    }
    const constraining = constrain?.(this as never)
    return isUnfinished(constraining) ? Promise.resolve(constraining).then(subqueries) : subqueries()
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
    assertOwnTenant(this.parent.$store)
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

  /** @internal */
  protected override assertHasCondition(): void {
    // The parent's key is one.
  }

  /** The column of a result that tells whose each row is, if it has one. */
  protected ownerColumn({ selections }: QueryState): string | undefined {
    const { relatedKey } = this.link
    return selections.length === 0 ? relatedKey.slice(relatedKey.lastIndexOf('.') + 1) : undefined
  }

  #isOwned(): Condition {
    const { parentKey, relatedKey } = this.link
    if (this.parent.exists) assertOwnTenant(this.parent.$store)
    const value = linkValue(this.parent, parentKey)
    return and(value === null ? among(relatedKey, []) : comparison(relatedKey, '=', value))
  }
}

/** Whether a statement on one connection can read a table of another: they lead to one database, or the name says which. */
function isReachable(from: Connection, to: Connection, table: string): boolean {
  if (from === to || table.includes('.')) return true
  const parts = ['dialect', 'url', 'host', 'port', 'database'] as const
  return from.config.database !== ':memory:' && parts.every((part) => from.config[part] === to.config[part])
}
