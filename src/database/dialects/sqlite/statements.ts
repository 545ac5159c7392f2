import type Database from 'better-sqlite3'
import { exactInteger } from '../column-type.js'
import { BLOCK_OF_ROWS, type Result, type Row, type Statement } from '../pool.js'
import { RowLayout } from './row-layout.js'
import { toParameter } from './values.js'

const MAX_KEPT_STATEMENTS = 256

type Query = Database.Statement<unknown[], unknown[]>

interface Prepared {
  statement: Query
  givesRows: boolean
  /** Not for a write, which must not fail, and so be tried again, once it has been made. */
  keepsLayout: boolean
  /** How its rows were last read, and the versions of the schema for which that holds. */
  known: { layout: RowLayout; schemaVersion: unknown; ownChanges: number } | undefined
}

/** Hands a statement's rows to `take` as they are read, and returns the last few. */
function inBlocks(
  query: Query,
  values: unknown[],
  { typeOf }: Statement,
  take: (rows: Row[]) => void,
): Row[] {
  const lists: unknown[][] = []
  let layout: RowLayout | undefined
  for (const list of query.iterate(values)) {
    layout ??= new RowLayout(query)
    lists.push(list)
    if (lists.length === BLOCK_OF_ROWS) take(layout.rowsOf(lists.splice(0), typeOf))
  }
  return layout?.rowsOf(lists, typeOf) ?? []
}

/** Runs statements on better-sqlite3, and keeps those that are likely to come again. */
export class Statements {
  /** Counts the statements of this connection that may have changed a schema, such as that of its temporary tables. */
  ownChanges = 0
  readonly #database: Database.Database
  readonly #kept = new Map<string, Prepared>()
  #askVersion: Database.Statement | undefined
  /** As it was last read. */
  #schemaVersion: unknown

  constructor(database: Database.Database) {
    this.#database = database
  }

  execute(statement: Statement): Result {
    const { sql, bindings, reusable = false, typeOf, drain } = statement
    const prepared = this.#kept.get(sql) ?? this.#prepare(sql, reusable && bindings.length < 200)
    const values = bindings.map(toParameter)
    if (!prepared.givesRows) {
      if (!reusable) this.ownChanges++
      const { changes, lastInsertRowid } = prepared.statement.run(values)
      return { rows: [], affected: changes, insertId: exactInteger(BigInt(lastInsertRowid)) }
    }
    const rows = drain
      ? inBlocks(prepared.statement, values, statement, drain())
      : this.#all(prepared, values, typeOf)
    return { rows, affected: rows.length }
  }

  #prepare(sql: string, isKept: boolean): Prepared {
    const statement: Query = this.#database.prepare<unknown[], unknown[]>(sql).safeIntegers()
    const keepsLayout = isKept && statement.readonly
    const prepared = { statement, givesRows: statement.reader, keepsLayout, known: undefined }
    if (prepared.givesRows) statement.raw()
    if (this.#kept.size === MAX_KEPT_STATEMENTS) this.#kept.clear()
    if (isKept) this.#kept.set(sql, prepared)
    return prepared
  }

  #all(prepared: Prepared, values: unknown[], typeOf: Statement['typeOf']): Row[] {
    const lists = prepared.statement.all(values)
    return lists.length > 0 ? this.#layoutOf(prepared).rowsOf(lists, typeOf) : []
  }

  /**
   * When another process has changed a table, SQLite prepares a statement again without a word. Asking for the schema's
   * version costs less than asking for the columns. A layout is kept under a version that was read before its rows.
   */
  #layoutOf(prepared: Prepared): RowLayout {
    const { statement, known } = prepared
    if (!prepared.keepsLayout) return new RowLayout(statement)
    const before = this.#schemaVersion
    this.#askVersion ??= this.#database.prepare('pragma schema_version').pluck()
    this.#schemaVersion = this.#askVersion.get()
    const { ownChanges } = this
    if (known && known.schemaVersion === this.#schemaVersion && known.ownChanges === ownChanges)
      return known.layout
    const layout = new RowLayout(statement)
    prepared.known = layout.isOfMain ? { layout, schemaVersion: before, ownChanges } : undefined
    return layout
  }
}
