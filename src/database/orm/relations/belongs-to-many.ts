import { camelCase, plural } from '../../../support/names.js'
import type { Row } from '../../dialects/pool.js'
import { rowCopier, withoutColumns } from '../../dialects/row-maker.js'
import { checkList, type Direction } from '../../query/arguments.js'
import { assertNarrowed } from '../../query/change-sql.js'
import type { Fragment } from '../../query/compiler.js'
import { among, isNull, not } from '../../query/conditions.js'
import { and, combinesRows, isLimited, type QueryState } from '../../query/query-state.js'
import type { Comparison, Typed } from '../../query/query-types.js'
import { isStar } from '../../query/result-columns.js'
import { columnSelection } from '../../query/selections.js'
import { defineRelation } from '../model/accessors.js'
import type { BaseModel } from '../model/base-model.js'
import type { Creation, Fillable, Instance } from '../model/model-types.js'
import type { ModelCollection } from '../query/model-collection.js'
import { ModelQuery } from '../query/model-query.js'
import type { PivotRows } from './pivot-rows.js'
import { type Attachable, type PivotLink, PivotTable, type SyncResult } from './pivot-table.js'
import { reconcile } from './reconcile.js'
import { Relation } from './relation.js'
import { isSeparable } from './rows-by-owner.js'

const pivotAliases: string[] = []
const pivotAlias = (index: number): string => (pivotAliases[index] ??= `pivot_${index}_`)

/** A pivot table holds the keys of both sides. Each model that it gives has its row of that table as `pivot`. */
export class BelongsToMany<R> extends Relation<R, { readonly pivot: Row }> {
  declare readonly $arity: 'many'
  /** @internal */
  declare link: PivotLink

  /**
   * Reads more columns of the pivot table into each related model's `pivot`.
   * @example
   * const tags = await article.tags().withPivot('position').get()
   */
  withPivot(...columns: (string | string[])[]): this {
    return this.#relink({ columns: [...new Set([...this.link.columns, ...columns.flat()])] })
  }

  /** Reads and sets the pivot table's `created_at` and `updated_at`. */
  withTimestamps(created = 'created_at', updated = 'updated_at'): this {
    return this.withPivot(created, updated).#relink({ timestamps: [created, updated] })
  }

  /** Keeps to the rows with this value, and gives it to those that are attached. */
  withPivotValue(column: string, value: unknown): this {
    return this.wherePivot(column, value).#relink({ marks: { ...this.link.marks, [column]: value } })
  }

  /** Gives `pivot` another name. */
  as<Name extends string>(accessor: Name): this & Typed<Readonly<Record<Name, Row>>> {
    return this.#relink({ accessor }) as never
  }

  /**
   * Adds a condition on a column of the pivot table.
   * @example
   * await article.tags().wherePivot('position', '<', 3).get()
   */
  wherePivot(column: string, ...comparison: Comparison): this {
    return this.#wherePivot(this.compare(this.#qualify(column), comparison))
  }

  wherePivotIn(column: string, values: readonly unknown[]): this {
    return this.#wherePivot(among(this.#qualify(column), checkList(column, values)))
  }

  wherePivotNotIn(column: string, values: readonly unknown[]): this {
    return this.#wherePivot(not(among(this.#qualify(column), checkList(column, values))))
  }

  wherePivotNull(column: string): this {
    return this.#wherePivot(isNull(this.#qualify(column)))
  }

  wherePivotNotNull(column: string): this {
    return this.#wherePivot(isNull(this.#qualify(column), false))
  }

  orderByPivot(column: string, direction?: Direction): this {
    return this.orderBy(this.#qualify(column), direction)
  }

  /**
   * Links models to the parent, by adding rows to the pivot table.
   * @example
   * await article.tags().attach([2, 3])
   * await article.tags().attach(4, { position: 1 })
   */
  async attach(related: Attachable, pivot?: object): Promise<void> {
    await this.#pivot.attach([...this.#pivot.entries(related, pivot).values()])
    await this.#touchSides()
  }

  /**
   * Removes links to the models that this query gives; the models themselves stay. With no argument it removes all
   * of those links. An empty list removes none, and undefined is refused.
   * @example
   * await article.tags().detach(3)
   */
  async detach(...related: [] | [Attachable]): Promise<number> {
    const pivot = this.#pivot
    const keys = related.length ? [...pivot.entries(related[0]).values()].map(([key]) => key) : undefined
    if (!keys) assertNarrowed(this.state, 'detach')
    return this.#changePivot((within) => pivot.detach(keys, within))
  }

  /**
   * Changes the pivot columns of links that exist.
   * @example
   * await article.tags().updateExistingPivot(2, { position: 1 })
   */
  async updateExistingPivot(related: Attachable, values: object): Promise<number> {
    const pivot = this.#pivot
    const entries = pivot.entries(related, values)
    return this.#changePivot(async (within) => {
      let count = 0
      for (const [key, changes] of entries.values()) count += await pivot.update(key, changes, within)
      return count
    })
  }

  /**
   * Attaches these, and **deletes the links** to every other model that this query gives.
   * @example
   * await article.tags().sync([1, 2]) // only 1 and 2 remain
   */
  sync(related: Attachable, detaching = true): Promise<SyncResult> {
    return this.#reconcile(related, (isWanted) => detaching && !isWanted)
  }

  /**
   * Attaches those that are not attached yet, and keeps the other links.
   * @example
   * await article.tags().syncWithoutDetaching([3])
   */
  syncWithoutDetaching(related: Attachable): Promise<SyncResult> {
    return this.sync(related, false)
  }

  /** Detaches those that are attached, and attaches the others. */
  toggle(related: Attachable): Promise<SyncResult> {
    return this.#reconcile(related, (isWanted) => isWanted)
  }

  /** Saves the model and attaches it. */
  save<Given extends R>(model: Given, pivot?: object): Promise<Given> {
    return this.connection.transaction(async () => {
      if (await (model as BaseModel).save()) await this.attach(model as BaseModel, pivot)
      return model
    })
  }

  saveMany<Given extends R>(models: readonly Given[]): Promise<readonly Given[]> {
    return this.connection.transaction(async () => {
      for (const model of models) await this.save(model)
      return models
    })
  }

  /** Creates a model and attaches it. */
  override create(...args: Creation<R, this, [pivot?: object]>): Promise<Instance<R>>
  override async create(attributes?: Fillable<R>, pivot?: object): Promise<Instance<R>> {
    return this.save(this.make(attributes), pivot)
  }

  /** Finds the model among all of its kind, or creates it, and sees that it is attached. */
  override async createOrFirst(matching: Fillable<R>, values?: Fillable<R>): Promise<Instance<R>> {
    const model = await new ModelQuery<R>(this.definition, this.connection).firstOrCreate(matching, values)
    await this.syncWithoutDetaching(model as BaseModel)
    return model
  }

  /** @internal */
  override insertModel(model: BaseModel): Promise<BaseModel> {
    return this.save(model as R & BaseModel)
  }

  /** @internal */
  override resultState(): QueryState {
    const state = super.resultState()
    if (!this.#hasPivotRow(state)) return state
    const { columns, parentColumn, relatedColumn, marks } = this.link
    const pivot = columns.map((column, index) => columnSelection(this.#qualify(column), pivotAlias(index)))
    // These have one value in a group of one model, which not every engine works out for itself.
    const fixed = [parentColumn, relatedColumn, ...Object.keys(marks)].map((column) => this.#qualify(column))
    const groups = state.groups.length ? [...state.groups, ...fixed] : state.groups
    return { ...state, selections: [...state.selections, ...pivot], groups }
  }

  /** @internal */
  override toModels(rows: Row[]): ModelCollection<BaseModel> {
    if (rows[0] && !(pivotAlias(0) in rows[0])) return super.toModels(rows)
    const { columns, accessor } = this.link
    const names = columns.map((_, index) => pivotAlias(index))
    const pivotOf = rowCopier(columns, names)
    const prototype = this.definition.model.prototype as object
    defineRelation(prototype, accessor)
    defineRelation(prototype, accessor, accessor)
    const models = super.toModels(withoutColumns(rows, names))
    for (let index = 0; index < rows.length; index++)
      models[index]!.$store.relate(accessor, pivotOf(rows[index]!))
    return models
  }

  /** The pivot's first column holds the parent's key. */
  protected override ownerColumn({ selections }: QueryState): string | undefined {
    return selections.some(({ alias }) => alias === pivotAlias(0)) ? pivotAlias(0) : undefined
  }

  /** Whether each row of the result stands for one related model. A total, or a distinct value, has no pivot row. */
  #hasPivotRow(state: QueryState): boolean {
    if (!combinesRows(state)) return true
    if (!isSeparable(state)) return state.unions.length === 0 && state.selections.some(isStar)
    const { ownKey, relatedColumn } = this.link
    const keys: unknown[] = [ownKey, this.definition.qualify(ownKey), this.#qualify(relatedColumn)]
    if (state.groups.length) return state.groups.some((column) => keys.includes(column))
    return !state.distinct || state.selections.some((each) => isStar(each) || keys.includes(each.column))
  }

  /** This query, if its conditions, scopes or limit may leave out a model that is attached. */
  #narrowed(): QueryState | undefined {
    const state = this.finalState()
    const { conditions = [], joins = [] } = this.link
    const isWhole =
      state.wheres.length === 1 + conditions.length &&
      state.joins.length === joins.length &&
      !isLimited(state) &&
      !combinesRows({ ...state, distinct: false })
    return isWhole ? undefined : state
  }

  async #changePivot(change: (within?: PivotRows) => Promise<number>): Promise<number> {
    const { connection } = this
    const narrowed = this.#narrowed()
    const mayBeStale = connection.needsOwnLocks
    const count = await (narrowed
      ? connection.transaction(async () => change(await this.#pivot.pick(narrowed, mayBeStale)))
      : change())
    await this.#touchSides()
    return count
  }

  get #pivot(): PivotTable {
    const { definition, connection, link } = this
    const parent = this.parent.$store
    return new PivotTable(connection, link, this.parentValue, [
      {
        definition: parent.definition,
        connection: parent.connection,
        key: link.parentKey,
        pivotColumn: link.parentColumn,
      },
      { definition, connection, key: link.ownKey, pivotColumn: link.relatedColumn },
    ])
  }

  #qualify(column: string): `${string}.${string}` {
    return `${this.link.table}.${column}`
  }

  #relink(changes: Partial<PivotLink>): this {
    this.link = { ...this.link, ...changes }
    return this
  }

  #wherePivot(condition: Fragment): this {
    return this.#relink({ conditions: [...(this.link.conditions ?? []), and(condition)] })
  }

  async #reconcile(related: Attachable, goes: (isWanted: boolean) => boolean): Promise<SyncResult> {
    assertNarrowed(this.state, 'sync')
    const pivot = this.#pivot
    const result = await reconcile(this.connection, this.parent, pivot, {
      wanted: pivot.entries(related),
      goes,
      narrowed: this.#narrowed(),
    })
    if (result.attached.length || result.detached.length || result.updated.length) await this.#touchSides()
    return result
  }

  /** The related model's way back is taken to be named after the parent: `users` for a User. */
  async #touchSides(): Promise<void> {
    const { parent, link, definition } = this
    const wayBack = () => camelCase(plural(parent.$store.definition.name))
    const { $touches } = definition.settings
    if ($touches.length && $touches.includes(wayBack())) await parent.touch()
    if (!link.name || !parent.$touches.includes(link.name)) return
    for (const model of await this.blank().get()) await (model as R & BaseModel).touch()
  }
}
