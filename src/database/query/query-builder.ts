import type { Connection } from '../connection/connection.js'
import { isDuplicate, UniqueConstraintError } from '../connection/errors.js'
import type { Result as Outcome, Row } from '../dialects/pool.js'
import { checkName, invalidQuery } from './arguments.js'
import { assignmentsSql, givenEntries, Step } from './assignments.js'
import { deleteSql, updateSql, writtenSource } from './change-sql.js'
import type { Compiler, Fragment } from './compiler.js'
import { compile } from './execution.js'
import { checkRow, type InsertOptions, insertRows } from './inserts.js'
import { PagingQuery } from './paging-query.js'
import type { Changes, OwnColumn, Values } from './query-types.js'
import { selectSql } from './select-sql.js'
import type { Subquery } from './where-clauses.js'

type OneOrMany<T> = T | readonly T[]
type Amount = number | bigint | string

const listOf = <T>(given: OneOrMany<T>) => (Array.isArray(given) ? given : [given]) as T[]
const inserted = (outcomes: Outcome[]) =>
  outcomes.reduce((sum, { affected, duplicates = 0 }) => sum + affected - duplicates, 0)

/** A query on one table. Its values are always bound, and its names always quoted. */
export class QueryBuilder<Result = Row, Columns = Result> extends PagingQuery<Result, Columns, QueryBuilder> {
  clone(): this {
    return new QueryBuilder(this.connection).change(this.state) as unknown as this
  }

  /** Inserts all of the rows or none, however many there are. Gives their number. */
  async insert(rows: OneOrMany<Values<this>>): Promise<number> {
    return inserted(await this.#insert(rows))
  }

  /** Leaves out the rows that would break a unique key, and gives the number of the others. */
  async insertOrIgnore(rows: OneOrMany<Values<this>>): Promise<number> {
    const ending: InsertOptions['ending'] = ({ grammar }, [column], count) =>
      grammar.skipDuplicates(column!, count)
    const list = listOf(rows)
    try {
      return inserted(await this.#insert(list, { ending }))
    } catch (error) {
      if (!(error instanceof UniqueConstraintError)) throw error
      if (list.length === 1) return 0
    }
    // MySQL lets a lone row fail, and rows that give different columns go alone.
    return this.connection.transaction(async () => {
      let count = 0
      for (const row of list) count += await this.insertOrIgnore(row)
      return count
    })
  }

  async insertGetId<Id = number>(
    row: Values<this>,
    column: string = this.keyColumn.split('.').at(-1)!,
  ): Promise<Id> {
    const ending = (compiler: Compiler) =>
      compiler.grammar.canReturnRows ? `returning ${compiler.quote(column)}` : ''
    const [outcome] = await this.#insert([row], { ending })
    return (outcome!.rows[0]?.[column] ?? (row as Row)[column] ?? outcome!.insertId) as Id
  }

  /** Inserts the rows that another query selects. */
  async insertUsing(columns: OwnColumn<this>[], query: Subquery<QueryBuilder>): Promise<number> {
    const { table } = writtenSource(this.state)
    const rows = this.stateOf(query)
    return this.#write((compiler) => {
      const names = columns.map((column) => compiler.quote(checkName(column)))
      return `insert into ${compiler.path(table!)} (${names.join(', ')}) ${selectSql(compiler, rows)}`
    })
  }

  /**
   * Inserts the rows, and updates those that a unique key finds to be there. Gives the number of rows.
   * @param update The columns to take from the new row, by default all that it gives; or values to set.
   */
  async upsert(
    rows: OneOrMany<Values<this>>,
    uniqueBy: OneOrMany<OwnColumn<this>>,
    update?: readonly OwnColumn<this>[] | Changes<this>,
  ): Promise<number> {
    const keys: string[] = listOf(uniqueBy).map(checkName)
    if (keys.length === 0) throw invalidQuery('upsert() needs the columns of a unique key.')
    const source = writtenSource(this.state)
    const ending: InsertOptions['ending'] = (compiler, given) => {
      const quote = (name: string) => compiler.quote(checkName(name))
      const take = (column: string) => `${column} = ${compiler.grammar.incoming(column)}`
      const assignments =
        update === undefined || Array.isArray(update)
          ? (
              update?.map(quote) ?? given.filter((column) => !this.keptOnUpsert.map(quote).includes(column))
            ).map(take)
          : assignmentsSql(compiler, source, update as Row)
      return compiler.grammar.upsert(keys.map(quote), assignments)
    }
    await this.#insert(rows, { ending, uniqueBy: keys })
    return listOf(rows).length
  }

  /** Gives the number of rows that matched. A key such as `options->theme` sets a value inside JSON. */
  async update(changes: Changes<this>): Promise<number> {
    if (givenEntries(changes).length === 0) return 0
    const state = this.finalState()
    const prepared = await this.prepareChanges(changes)
    return this.#write((compiler) => updateSql(compiler, state, prepared))
  }

  /** Updates the rows that match, or inserts one that does. */
  async updateOrInsert(matching: Values<this>, values: Values<this> = {}): Promise<void> {
    const query = (this.clone() as QueryBuilder<unknown, unknown> as QueryBuilder)
      .where(matching)
      .usePrimary()
    if ((await query.exists()) || !(await query.#insertUnlessRaced({ ...matching, ...values })))
      await query.update(values)
  }

  increment(column: OwnColumn<this>, amount: Amount = 1, changes?: Changes<this>): Promise<number> {
    return this.update({ ...changes, [column]: new Step('+', amount) } as Changes<this>)
  }

  decrement(column: OwnColumn<this>, amount: Amount = 1, changes?: Changes<this>): Promise<number> {
    return this.update({ ...changes, [column]: new Step('-', amount) } as Changes<this>)
  }

  /** Gives the number of rows deleted. */
  async delete(...none: never[]): Promise<number> {
    // Laravel takes a key here. Ignoring one would delete every row.
    if (none.length) throw invalidQuery(`delete() takes no argument. Use where('id', id).delete().`)
    const state = this.finalState()
    return this.#write((compiler) => deleteSql(compiler, state))
  }

  /** Empties the table and starts its ids again. */
  async truncate(): Promise<void> {
    const { connection } = this
    const { table } = writtenSource(this.state)
    const { grammar } = connection.dialect
    if (this.state.wheres.length || this.state.joins.length)
      throw invalidQuery('truncate() takes no conditions. Use delete().')
    await this.#write((compiler) => grammar.truncate(compiler.path(table!), connection.inTransaction))
    if (grammar.resetCounter) await connection.statement(grammar.resetCounter, [table]).catch(() => 0)
  }

  /** @internal */
  prepareRows(rows: Row[]): Row[] | Promise<Row[]> {
    return rows
  }

  /** @internal */
  prepareChanges(changes: Row): Row | Promise<Row> {
    return changes
  }

  /** @internal Columns that an upsert sets only when it inserts. */
  get keptOnUpsert(): string[] {
    return []
  }

  /** @internal */
  protected newSubquery(): QueryBuilder {
    return new QueryBuilder(this.connection)
  }

  /** False when another call has just inserted a row that this query matches. */
  async #insertUnlessRaced(row: Values<this>): Promise<boolean> {
    const { connection } = this
    const insert = (options?: InsertOptions) => connection.transaction(() => this.#insert(row, options))
    const claim: InsertOptions['ending'] = ({ grammar }, [column]) => grammar.claimDuplicate!(column!)
    try {
      await insert(connection.needsOwnLocks ? { ending: claim } : undefined)
    } catch (error) {
      if (!isDuplicate(error)) throw error
      if (await this.clone().lockForUpdate().exists()) return false
      // Some other unique key is broken, which a plain insert names.
      await insert()
    }
    return true
  }

  async #insert(rows: OneOrMany<object>, options?: InsertOptions): Promise<Outcome[]> {
    return insertRows(
      this.connection,
      writtenSource(this.state),
      await this.prepareRows(Array.from(listOf(rows), checkRow)),
      options,
    )
  }

  async #write(statement: Fragment): Promise<number> {
    const [sql, { bindings }] = await compile(this.connection, statement)
    return (await this.connection.run({ sql, bindings, access: 'write', reusable: true })).affected
  }
}

export function queryOn<Result extends object = Row>(
  connection: Connection,
  table: string,
  alias?: string,
): QueryBuilder<Result> {
  return new QueryBuilder<Result>(connection).from(table, alias)
}
