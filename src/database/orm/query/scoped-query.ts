import { didYouMean } from '../../../support/did-you-mean.js'
import { capitalize } from '../../../support/names.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { givenEntries } from '../../query/assignments.js'
import { bracketed, isNull } from '../../query/conditions.js'
import { QueryBuilder } from '../../query/query-builder.js'
import { and, type QueryState } from '../../query/query-state.js'
import type { Changes, OwnColumn, Values } from '../../query/query-types.js'
import { columnSelection } from '../../query/selections.js'
import { invalidModel } from '../errors.js'
import type { ModelDefinition } from '../model/definition.js'
import { automaticValues, castForWriting, columnsFor } from '../model/rows.js'

/** A query on a model's table, under its scopes and with its casts, timestamps and soft deletes. */
export class ScopedQuery<Result, Columns> extends QueryBuilder<Result, Columns> {
  /** @internal */
  readonly definition: ModelDefinition
  /** @internal The global scopes to leave out. */
  lifted: readonly string[] | 'all' = []
  /** @internal */
  trashed: 'without' | 'with' | 'only' = 'without'

  /** @internal */
  constructor(definition: ModelDefinition, connection: Connection) {
    super(connection)
    this.definition = definition
    this.state = definition.blankState
  }

  override clone(): this {
    return Object.assign(this.blank(), this)
  }

  /** Applies the model's `scopeName` method. What it adds is bracketed apart from the rest. */
  scope(name: string, ...args: unknown[]): this {
    const { settings, members, name: model } = this.definition
    const method = `scope${capitalize(name)}`
    if (members.methods.has(method)) {
      return this.#apart(() =>
        Reflect.apply(Reflect.get(settings, method) as () => void, settings, [this, ...args]),
      )
    }
    throw invalidModel(
      `${model} has no method ${method}.${didYouMean(method, members.methods.keys())} Define it to use the scope.`,
    )
  }

  withoutGlobalScope(name: string): this {
    return this.withoutGlobalScopes([name])
  }

  /** Leaves out the named scopes; with no names, all of them and the hiding of soft-deleted rows. */
  withoutGlobalScopes(names?: string[]): this {
    if (!names && this.trashed === 'without') this.trashed = 'with'
    this.lifted = !names || this.lifted === 'all' ? 'all' : [...this.lifted, ...names]
    return this
  }

  withTrashed(): this {
    return this.#trashed('with')
  }

  onlyTrashed(): this {
    return this.#trashed('only')
  }

  withoutTrashed(): this {
    return this.#trashed('without')
  }

  /** With `$softDeletes`, marks the rows as deleted. No model events fire. */
  override delete(...none: never[]): Promise<number> {
    const { $softDeletes, DELETED_AT } = this.definition.settings
    return $softDeletes && !none.length
      ? this.update({ [DELETED_AT]: new Date() } as Changes<this>)
      : super.delete(...none)
  }

  forceDelete(): Promise<number> {
    return super.delete()
  }

  restore(): Promise<number> {
    return this.clone()
      .onlyTrashed()
      .update({ [this.definition.settings.DELETED_AT]: null } as Changes<this>)
  }

  override async upsert(
    rows: Values<this> | readonly Values<this>[],
    uniqueBy: OwnColumn<this> | readonly OwnColumn<this>[],
    update?: readonly OwnColumn<this>[] | Changes<this>,
  ): Promise<number> {
    if (update === undefined || Object.keys(update).length === 0) return super.upsert(rows, uniqueBy, update)
    if (!Array.isArray(update))
      return super.upsert(rows, uniqueBy, (await this.prepareChanges(update as Row)) as Changes<this>)
    const stamps = Object.keys(await this.prepareChanges({})) as OwnColumn<this>[]
    return super.upsert(rows, uniqueBy, [...new Set([...(update as OwnColumn<this>[]), ...stamps])])
  }

  /** @internal */
  override finalState(): QueryState {
    const { settings, globalScopes, table } = this.definition
    let { state } = this
    for (const [name, scope] of globalScopes.current()) {
      if (this.lifted === 'all' || this.lifted.includes(name)) continue
      const query = this.clone().change(state)
      state = query.#apart(() => scope(query as never)).state
    }
    const alias = state.source?.alias ?? table
    if (settings.$softDeletes && this.trashed !== 'with') {
      const visible = isNull(`${alias}.${settings.DELETED_AT}`, this.trashed === 'without')
      state = { ...state, wheres: [...bracketed(state.wheres), and(visible)] }
    }
    return state.joins.length && !state.selections.length
      ? { ...state, selections: [columnSelection(`${alias}.*`)] }
      : state
  }

  /** @internal Under a join, the model's own columns come last, so that no other table's `id` takes their place. */
  override resultState(): QueryState {
    const state = this.finalState()
    if (state.joins.length === 0 || state.unions.length > 0) return state
    const { key } = this.definition
    const own = `${state.source!.alias}.`
    const foreign = state.selections.filter(
      ({ column }) => column && (column === '*' || (column.includes('.') && !column.startsWith(own))),
    )
    const hasAll = state.selections.some(({ column }) => column === `${own}*`)
    const clashes = foreign.some(({ column }) => column!.endsWith('*'))
      ? '*'
      : foreign.some(({ alias }) => alias === key)
        ? key
        : undefined
    if (!clashes) return state
    const isWhole = clashes === '*' && (hasAll || foreign.some(({ column }) => column === '*'))
    return { ...state, selections: [...state.selections, columnSelection(own + (isWhole ? '*' : key))] }
  }

  /** @internal */
  override get keyColumn(): string {
    const { source, joins } = this.state
    return joins.length ? `${source!.alias}.${this.definition.key}` : this.definition.key
  }

  /** @internal */
  override get keptOnUpsert(): string[] {
    return [this.definition.key, this.definition.settings.CREATED_AT ?? this.definition.key]
  }

  /** @internal */
  override readColumn(column: string, value: unknown): unknown {
    const { casts, table } = this.definition
    const name = column.startsWith(`${table}.`) ? column.slice(table.length + 1) : column
    const cast = value === null || value === undefined ? undefined : casts.get(name)
    return cast ? cast.read(value, this.connection.catalog.known(table)?.get(name)) : value
  }

  /** @internal */
  override prepareRows(rows: Row[]): Promise<Row[]> {
    return this.#prepare(rows, true)
  }

  /** @internal */
  override async prepareChanges(changes: Row): Promise<Row> {
    return (await this.#prepare([changes], false))[0]!
  }

  /** @internal A query of the same class, for `clone` to fill. */
  protected blank(): this {
    return new (this.constructor as new (definition: ModelDefinition, connection: Connection) => this)(
      this.definition,
      this.connection,
    )
  }

  /** @internal */
  protected override get creationColumn(): string {
    return this.definition.settings.CREATED_AT ?? this.definition.key
  }

  /** @internal */
  protected override get defaultPageSize(): number {
    return this.definition.settings.$perPage
  }

  async #prepare(rows: Row[], isInsert: boolean): Promise<Row[]> {
    const { definition } = this
    const columns = await columnsFor(definition, this.connection)
    const addsNothing = Object.keys(automaticValues(definition, columns, isInsert)).length === 0
    if (addsNothing && definition.casts.size === 0) return rows
    const prepared = Array.from(rows, (row) => {
      const given = Object.values(row).includes(undefined) ? Object.fromEntries(givenEntries(row)) : row
      return { ...automaticValues(definition, columns, isInsert), ...given }
    })
    if (definition.casts.size > 0) for (const values of prepared) await castForWriting(definition, values)
    return prepared
  }

  #apart(apply: () => unknown): this {
    const before = this.state.wheres
    this.change({ wheres: [] })
    apply()
    const added = bracketed(this.state.wheres)
    return this.change({ wheres: added.length ? [...bracketed(before), ...added] : before })
  }

  #trashed(which: ScopedQuery<Result, Columns>['trashed']): this {
    if (!this.definition.settings.$softDeletes)
      throw invalidModel(`${this.definition.name} does not soft delete. Set $softDeletes = true.`)
    this.trashed = which
    return this
  }
}

const withScopeMethods = new WeakSet<ModelDefinition>()

/** Makes `query.active()` stand for `query.scope('active')`. */
export function defineScopeMethods(definition: ModelDefinition): void {
  if (withScopeMethods.has(definition)) return
  withScopeMethods.add(definition)
  for (const method of definition.members.methods.keys()) {
    const name = /^scope[A-Z]/.test(method) ? method[5]!.toLowerCase() + method.slice(6) : undefined
    if (!name || name in ScopedQuery.prototype || name === 'then') continue
    Object.defineProperty(ScopedQuery.prototype, name, {
      value(this: ScopedQuery<unknown, unknown>, ...args: unknown[]) {
        return this.scope(name, ...args)
      },
    })
  }
}
