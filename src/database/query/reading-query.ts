import { collect, type Collection } from '../../support/collection.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Awaitable } from '../../support/types.js'
import type { Connection } from '../connection/connection.js'
import type { Row } from '../dialects/pool.js'
import { bareRows, computed, fetchAggregate } from './aggregates.js'
import { bracketed, type ColumnName, comparison } from './conditions.js'
import { fetchRows, preview } from './execution.js'
import { and, type QueryState } from './query-state.js'
import type { ColumnOf, ResultOf, ValueAt } from './query-types.js'
import { SelectClauses } from './select-clauses.js'
import { type Aggregate, namedSelection } from './selections.js'
import type { WhereArguments } from './where-clauses.js'

export type Total<T> = unknown extends T ? number | string : NonNullable<T> extends string ? string : number

/** Narrows a query, whatever `or` its conditions hold. */
function narrowed(state: QueryState, column: string, value: unknown): QueryState {
  return { ...state, wheres: [...bracketed(state.wheres), and(comparison(column, '=', value))] }
}

function atMost(count: number, state: QueryState): QueryState {
  return { ...state, limit: Math.min(state.limit ?? count, count) }
}

/** The methods that run a SELECT. None of them changes the query. */
export abstract class ReadingQuery<Result, Columns, Sub> extends SelectClauses<Result, Columns, Sub> {
  /** @internal */
  readonly connection: Connection

  constructor(connection: Connection) {
    super()
    this.connection = connection
  }

  /** The statement, with `?` for each value. */
  toSql(): string {
    return preview(this.connection, this.resultState()).sql
  }

  getBindings(): unknown[] {
    return [...preview(this.connection, this.resultState()).bindings]
  }

  /** @param columns To select, when nothing else is. */
  async get(columns?: ColumnOf<this>[]): Promise<Collection<ResultOf<this>>> {
    if (columns && !this.state.selections.length) return this.clone().select(columns).get()
    return this.toResults(await fetchRows(this.connection, this.resultState()))
  }

  async first(): Promise<ResultOf<this> | null> {
    return this.firstOf(this.resultState())
  }

  async firstOrFail(): Promise<ResultOf<this>> {
    return (await this.first()) ?? this.fail()
  }

  async firstWhere(...args: WhereArguments<this>): Promise<ResultOf<this> | null> {
    return this.clone()
      .where(...args)
      .first()
  }

  /** The one result. Fails when there is none, or more than one. */
  async sole(): Promise<ResultOf<this>> {
    const rows = await fetchRows(this.connection, atMost(2, this.resultState()))
    if (rows.length < 2) return (await this.toResults(rows))[0] ?? this.fail()
    throw new EspalierError(
      'E_MULTIPLE_RECORDS',
      'sole() found more than one row. Narrow the query, or use first().',
    )
  }

  async find(key: unknown): Promise<ResultOf<this> | null> {
    return this.firstOf(narrowed(this.resultState(), this.keyColumn, key))
  }

  async findOrFail(key: unknown): Promise<ResultOf<this>> {
    return (await this.find(key)) ?? this.fail([key])
  }

  /** One column of the first row. */
  async value<Column extends ColumnOf<this>>(column: Column): Promise<ValueAt<this, Column> | null> {
    const [[value = null] = []] = await this.#columns(atMost(1, this.finalState()), [column])
    return value as ValueAt<this, Column> | null
  }

  /** One column of every row: as a list, or as an object by a second column. */
  pluck<Column extends ColumnOf<this>>(column: Column): Promise<Collection<ValueAt<this, Column>>>
  pluck<Column extends ColumnOf<this>>(
    column: Column,
    key: ColumnOf<this>,
  ): Promise<Record<string, ValueAt<this, Column>>>
  async pluck(column: ColumnName, key?: ColumnName): Promise<unknown> {
    const rows = await this.#columns(this.finalState(), key ? [key, column] : [column])
    return key ? Object.fromEntries(rows) : collect(rows.map(([value]) => value))
  }

  async exists(): Promise<boolean> {
    return (await fetchRows(this.connection, atMost(1, bareRows(this.finalState())))).length > 0
  }

  async doesntExist(): Promise<boolean> {
    return !(await this.exists())
  }

  /** How many rows, or groups, there are. Like every aggregate, it leaves out the limit and offset. */
  count(column: ColumnOf<this> | '*' = '*'): Promise<number> {
    return this.#aggregate('count', column)
  }

  /** Zero when there are no rows. The total of a decimal column is exact text. */
  sum<Column extends ColumnOf<this>>(column: Column): Promise<Total<ValueAt<this, Column>>> {
    return this.#aggregate('sum', column)
  }

  avg(column: ColumnOf<this>): Promise<number | null> {
    return this.#aggregate('avg', column)
  }

  min<Column extends ColumnOf<this>>(column: Column): Promise<ValueAt<this, Column> | null> {
    return this.#aggregate('min', column)
  }

  max<Column extends ColumnOf<this>>(column: Column): Promise<ValueAt<this, Column> | null> {
    return this.#aggregate('max', column)
  }

  /** @internal The state for reading whole results, which may select more than a subquery should. */
  resultState(): QueryState {
    return this.finalState()
  }

  /** @internal */
  toResults(rows: Row[]): Awaitable<Collection<ResultOf<this>>> {
    return collect(rows) as Collection<ResultOf<this>>
  }

  /** @internal */
  async firstOf(state: QueryState): Promise<ResultOf<this> | null> {
    const results = this.toResults(await fetchRows(this.connection, atMost(1, state)))
    return (Array.isArray(results) ? results : await results)[0] ?? null
  }

  /** @internal */
  get keyColumn(): string {
    return 'id'
  }

  /** @internal Gives a column's value the form that it has in a result. */
  readColumn(_column: string, value: unknown): unknown {
    return value
  }

  /** @internal */
  fail(_keys?: unknown[]): never {
    throw new EspalierError('E_RECORD_NOT_FOUND', 'No record was found.', { status: 404 })
  }

  async #columns(state: QueryState, columns: ColumnName[]): Promise<unknown[][]> {
    const isSelected = (column: ColumnName) => state.selections.some(({ alias }) => alias === column)
    const keeps = state.unions.length > 0 || columns.every(isSelected)
    const names = columns.map((column, index) =>
      keeps ? String(column).split('.').at(-1)! : `plucked_${index}`,
    )
    // Orders and conditions may use what was selected under a name.
    const named = computed(state)
    const selections = keeps
      ? state.selections
      : [...named, ...columns.map((column, index) => namedSelection(column, names[index]!))]
    const rows = await fetchRows(this.connection, { ...state, selections })
    return rows.map((row) => names.map((name, index) => this.readColumn(String(columns[index]), row[name])))
  }

  async #aggregate<T>(aggregate: Aggregate, column: ColumnName): Promise<T> {
    return (await fetchAggregate(this.connection, this.finalState(), aggregate, column)) as T
  }
}
