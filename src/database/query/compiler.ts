import type { TableColumns } from '../connection/catalog.js'
import type { Connection } from '../connection/connection.js'
import { checkBindingCount, toBinding } from '../connection/raw-statement.js'
import type { ColumnType, TableColumn } from '../dialects/column-type.js'
import { Expression } from '../dialects/expression.js'
import type { Grammar, JsonPath } from '../dialects/grammar.js'
import { invalidQuery } from './arguments.js'

/** A piece of a statement. It is written at the last moment, when the types of the columns are known. */
export type Fragment = (compiler: Compiler) => string

export interface Source {
  /** The name by which the query refers to it. */
  alias: string
  table?: string
  /** A subquery or an expression, in place of a table. */
  sql?: Fragment
  /** Gives a value its stored form, for a model's casts. */
  store?: (column: string, value: unknown, type: ColumnType | undefined) => unknown
  /** The name that it had before a clash with an outer query gave it its alias. */
  formerAlias?: string
  /** The columns of a subquery. */
  columns?: (compiler: Compiler) => ResultColumn[]
}

export interface Selection {
  sql: Fragment
  /** Its name in the result. */
  alias?: string
  /** Whether `sql` already gives it that name. */
  isNamed?: boolean
  /** Whether it is a subquery's value for each row, and so no aggregate of this query. */
  isPerRow?: boolean
  /** Whether it is raw SQL that may merge, multiply or compare rows, as an aggregate or a window does. */
  spansRows?: boolean
  /** Of those, whether it is an aggregate, which makes one row of many. */
  mergesRows?: boolean
  /** Whether the query's order decides which rows there are, as under DISTINCT ON. */
  dependsOnOrder?: boolean
  /** Whether it may give JSON, which PostgreSQL cannot always sort. */
  mayBeJson?: boolean
  /** The name that it was selected by, if it is a plain column. */
  column?: string
  type?: (compiler: Compiler) => ColumnType | undefined
  decode?: (value: unknown, type: ColumnType | undefined) => unknown
}

/** A column of a query's result. */
export interface ResultColumn {
  /** None for raw SQL whose name only the engine knows. */
  name?: string
  selection: Selection
  type?: ColumnType & Partial<TableColumn>
  /** For a plain column: where it comes from, and its name there. */
  source?: Source
  origin?: string
  /** Whether a later column of the same name takes its place in a row. */
  isShadowed?: boolean
}

export interface Scope {
  sources: Source[]
  selections: Selection[]
  outer?: Scope
  /** Whether a selected name hides a table's column of that name, as it does in a HAVING. */
  prefersSelections?: boolean
}

export interface ResolvedColumn {
  name: string
  /** Without its JSON path. */
  sql: () => string
  type?: ColumnType & Partial<TableColumn>
  path?: JsonPath
  source?: Source
}

function jsonPath(name: string, steps: string[]): JsonPath {
  return steps.flatMap((step) => {
    const [, key, positions] = /^([^'"\\\p{Cc}]*?)((?:\[\d{1,9}\])*)$/u.exec(step) ?? []
    if (!key && !positions)
      throw invalidQuery(`'${name}' is no JSON path. Write it as column->key->list[0], with no quotes.`)
    return [...(key ? [key] : []), ...(positions!.match(/\d+/g) ?? []).map(Number)]
  })
}

/** Where a table is related to itself, its name in raw SQL would quietly mean the outer row. */
function assertUnambiguous(sql: string, scope: Scope | undefined, nearer: Source[] = []): void {
  if (!scope) return
  for (const { formerAlias, table } of scope.sources) {
    if (!formerAlias || !table || nearer.some(({ alias }) => alias === formerAlias)) continue
    const name = `["\`]?${formerAlias.replace(/\W/g, '\\$&')}["\`]?`
    const hasOwn = new RegExp(`\\b(from|join)\\s+${name}(?!\\w)`, 'i').test(sql)
    if (hasOwn || !new RegExp(`(?<!\\w)${name}\\.`, 'i').test(sql.replace(/'[^']*'/g, ''))) continue
    throw invalidQuery(
      `Raw SQL names '${formerAlias}' inside a relation of that table to itself, where it could mean either row. ` +
        `For the related row, leave out the table's name. For the outer row, give it another: from('${table} as parent').`,
    )
  }
  if (scope.outer) assertUnambiguous(sql, scope.outer, [...nearer, ...scope.sources])
}

/** Writes one statement: collects its bindings, and knows which tables its names can refer to. */
export class Compiler {
  readonly bindings: unknown[] = []
  readonly grammar: Grammar
  /** Tables to read before compiling again: not known yet, or not as the query expects. */
  doubted: Set<string> | undefined
  /** Whether the fragment being written is under a NOT, where false and null differ. */
  negated = false
  scope: Scope = { sources: [], selections: [] }
  /** When it is set, gathers the tables that are selected from. */
  tablesRead: Set<string | undefined> | undefined
  #derivedColumns: Map<Source, TableColumns> | undefined

  constructor(readonly connection: Connection) {
    this.grammar = connection.dialect.grammar
  }

  /**
   * A condition that no row meets. In a write, MySQL would fold a constant one away with the subqueries beside it,
   * and then refuse them for reading the written table.
   */
  noRows(): string {
    return this.tablesRead ? `0 = ${this.bind(1)}` : '0 = 1'
  }

  readonly bind = (value: unknown): string => {
    this.bindings.push(value)
    return '?'
  }

  raw(expression: Expression): string {
    const { sql, bindings } = expression
    const { dialect } = this.connection
    checkBindingCount(sql, bindings, dialect)
    assertUnambiguous(sql, this.scope)
    for (const value of bindings) this.bind(toBinding(value, dialect))
    // A comment at the end would swallow the rest of the statement.
    return sql.includes('--') ? `${sql}\n` : sql
  }

  quote(name: string): string {
    return this.connection.dialect.quote(name)
  }

  /** Quotes each part of a dotted name. */
  path(name: string): string {
    const dot = name.indexOf('.')
    if (dot < 0) return name === '*' ? name : this.quote(name)
    return `${this.path(name.slice(0, dot))}.${this.path(name.slice(dot + 1))}`
  }

  within<T>(scope: Scope, write: () => T): T {
    const outer = this.scope
    this.scope = scope
    const written = write()
    this.scope = outer
    return written
  }

  /** For a subquery, only the columns whose types are known. */
  columnsOf(source: Source): TableColumns | undefined {
    if (source.columns) return this.#columnsOfSubquery(source)
    const { table } = source
    const columns = table === undefined ? undefined : this.connection.catalog.known(table)
    if (!columns) this.doubt(table)
    return columns
  }

  /** The names of a table's primary key. None for a subquery. */
  primaryKeyOf(source: Source): string[] {
    const columns = source.table === undefined ? [] : [...(this.columnsOf(source)?.values() ?? [])]
    return columns.filter(({ primary }) => primary).map(({ name }) => name)
  }

  doubt(table: string | undefined): void {
    if (table !== undefined) (this.doubted ??= new Set()).add(table)
  }

  /** SQL for the value of a column, or the text at its JSON path. */
  operand(column: string | Expression): string {
    const { sql, path } = this.resolve(column)
    return path ? this.grammar.json(sql(), path, 'text') : sql()
  }

  resolve(column: string | Expression): ResolvedColumn {
    if (column instanceof Expression) return { name: column.sql, sql: () => `(${this.raw(column)})` }
    if (column.includes('->')) {
      const [name, ...steps] = column.split('->')
      return { ...this.resolve(name!), path: jsonPath(column, steps) }
    }
    const selected = this.scope.prefersSelections ? this.#inSelections(column) : undefined
    return selected ?? this.#inTables(column) ?? this.#inSelections(column) ?? this.#unknown(column)
  }

  /** Like `resolve`, but a selected name hides a table's column of that name, as it does in an order. */
  resolveSelected(column: string | Expression): ResolvedColumn {
    return (typeof column === 'string' ? this.#inSelections(column) : undefined) ?? this.resolve(column)
  }

  #columnsOfSubquery(source: Source): TableColumns {
    const known = this.#derivedColumns?.get(source)
    if (known) return known
    const columns = new Map<string, TableColumn>()
    const around = this.scope.outer ?? { sources: [], selections: [] }
    for (const { name, type } of this.within(around, () => source.columns!(this))) {
      if (name === undefined) continue
      if (!type) columns.delete(name)
      // An outer join inside the subquery makes any column nullable.
      else
        columns.set(name, {
          declared: '',
          primary: false,
          hasDefault: false,
          generated: false,
          ...type,
          name,
          nullable: true,
        })
    }
    this.#derivedColumns ??= new Map()
    this.#derivedColumns.set(source, columns)
    return columns
  }

  #inTables(column: string): ResolvedColumn | undefined {
    const dot = column.lastIndexOf('.')
    const name = dot < 0 ? column : column.slice(dot + 1)
    const owner = dot < 0 ? undefined : column.slice(0, dot)

    for (let scope: Scope | undefined = this.scope; scope; scope = owner ? scope.outer : undefined) {
      const { sources } = scope
      for (const source of sources) {
        const type =
          owner === undefined || owner === (source.formerAlias ?? source.alias)
            ? this.columnsOf(source)?.get(name)
            : undefined
        if (!type) continue
        // Under a join, a name that several tables have means the first of them.
        const sql =
          owner || sources.length > 1 ? `${this.path(source.alias)}.${this.quote(name)}` : this.quote(name)
        return { name, sql: () => sql, type, source }
      }
    }
    return undefined
  }

  /** Not every engine lets a condition use a selected name, so it stands for its expression. */
  #inSelections(name: string): ResolvedColumn | undefined {
    const selection = this.scope.selections.find(({ alias, column }) => alias === name && column !== name)
    if (!selection || selection.isNamed) return undefined
    const scope = { ...this.scope, selections: [] }
    return {
      name,
      sql: () => `(${this.within(scope, () => selection.sql(this))})`,
      type: this.within(scope, () => selection.type?.(this)),
    }
  }

  #unknown(name: string): ResolvedColumn {
    const { sources } = this.scope
    for (const { table } of sources) this.doubt(table)
    const isMissing = !name.includes('.') && sources.every((source) => source.table && this.columnsOf(source))
    const sql = isMissing && name !== '*' ? this.grammar.quoteUnknown(name) : this.path(name)
    // SQLite and MySQL take a name in any case.
    const wanted = name.slice(name.lastIndexOf('.') + 1).toLowerCase()
    const columns = sources
      .filter(({ table }) => table)
      .flatMap((source) => [...(this.columnsOf(source)?.values() ?? [])])
    return { name, sql: () => sql, type: columns.find((column) => column.name.toLowerCase() === wanted) }
  }
}
