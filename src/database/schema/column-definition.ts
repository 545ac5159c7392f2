import { Expression } from '../dialects/expression.js'
import type { ColumnSpec } from '../dialects/schema/column-spec.js'
import type { IndexKind } from '../dialects/schema/structure.js'
import type { ColumnCommand, ForeignKeySpec } from './commands.js'
import { ForeignKeyOptions } from './foreign-key-definition.js'
import { checkedCount, checkedName, checkedNewName, invalidSchema } from './invalid-schema.js'

/** The modifiers of one column. */
export class ColumnDefinition extends ForeignKeyOptions {
  readonly #command: ColumnCommand
  readonly #target: Partial<ForeignKeySpec>

  /** @internal */
  constructor(command: ColumnCommand, target: Partial<ForeignKeySpec> = {}) {
    super()
    this.#command = command
    this.#target = target
  }

  /**
   * Lets the column hold null. Without this, it is NOT NULL.
   * @example
   * table.string('subtitle').nullable()
   */
  nullable(value: boolean = true): this {
    return this.#state({ nullable: value })
  }

  notNullable(): this {
    return this.nullable(false)
  }

  /**
   * The value for a row that gives none, or SQL in `DB.expr()`. `null` removes the default.
   * @example
   * table.integer('votes').default(0)
   */
  default(value: unknown): this {
    if (value === undefined)
      throw invalidSchema(`The default of '${this.#name}' is undefined. Give a value, or null.`)
    if (value === null) return this.#state({ default: 'none' })
    return this.#state({ default: value instanceof Expression ? { sql: this.#sql(value) } : { value } })
  }

  /** Makes the time of the insert the default. */
  useCurrent(): this {
    return this.#state({ default: 'now' })
  }

  useCurrentOnUpdate(value: boolean = true): this {
    return this.#state({ touched: value })
  }

  /** Refuses values below zero. */
  unsigned(value: boolean = true): this {
    return this.#state({ unsigned: value })
  }

  /** The column also becomes the primary key, unless the table has another. */
  autoIncrement(value: boolean = true): this {
    return this.#state({ autoIncrement: value })
  }

  /** The first number of a column that counts. */
  from(value: number): this {
    this.#command.startAt = checkedCount(value, `The first number of '${this.#name}'`, 1)
    return this
  }

  startingValue(value: number): this {
    return this.from(value)
  }

  /** `null` turns a stored column into a plain one, with its values. */
  storedAs(expression: string | Expression | null): this {
    return this.#state({
      generated: expression === null ? null : { expression: this.#sql(expression), stored: true },
    })
  }

  virtualAs(expression: string | Expression): this {
    return this.#state({ generated: { expression: this.#sql(expression), stored: false } })
  }

  /** PostgreSQL: an identity column, with options for its sequence such as 'start with 10'. */
  generatedAs(options: string | Expression = ''): this {
    return this.#state({
      identity: { always: false, ...this.#command.spec.identity, options: this.#sql(options) },
    })
  }

  /** PostgreSQL: an identity column that takes no value from an insert. */
  always(value: boolean = true): this {
    return this.#state({ identity: { ...this.#command.spec.identity, always: value } })
  }

  /** PostgreSQL: a spatial column of the type geometry instead of geography. */
  isGeometry(): this {
    const { type } = this.#command.spec
    if (type.name === 'geometry' || type.name === 'geography')
      return this.#state({ type: { ...type, name: 'geometry' } })
    throw invalidSchema(`isGeometry() is for spatial columns, and '${this.#name}' is not one. Remove it.`)
  }

  charset(name: string): this {
    return this.#state({ charset: name })
  }

  collation(name: string): this {
    return this.#state({ collation: name })
  }

  /** Makes 'a', 'A' and 'á' three values on MySQL too, for conditions and unique indexes alike. */
  caseSensitive(): this {
    return this.#state({ caseSensitive: true })
  }

  comment(text: string): this {
    return this.#state({ comment: text })
  }

  invisible(value: boolean = true): this {
    return this.#state({ invisible: value })
  }

  after(column: string): this {
    this.#command.position = { after: checkedName(column, 'column') }
    return this
  }

  first(): this {
    this.#command.position = { first: true }
    return this
  }

  /**
   * Changes the column that has this name. What is not restated stays as it is. It keeps every value, or fails
   * before it touches any.
   * @example
   * table.string('title', 500).change()
   */
  change(): this {
    this.#command.change = true
    return this
  }

  primary(name: string | boolean = true): this {
    return this.#index('primary', name)
  }

  /**
   * Adds a unique index on this column.
   * @example
   * table.string('email').unique()
   */
  unique(name: string | boolean = true): this {
    return this.#index('unique', name)
  }

  /** Adds an index on this column. */
  index(name: string | boolean = true): this {
    return this.#index('index', name)
  }

  fullText(name: string | boolean = true): this {
    return this.#index('fulltext', name)
  }

  spatialIndex(name: string | boolean = true): this {
    return this.#index('spatial', name)
  }

  /**
   * Makes the column a foreign key: by default, `author_id` refers to the primary key of `authors`.
   * @example
   * table.foreignId('author_id').constrained('users')
   */
  constrained(table?: string | null, column?: string | null, name?: string): this {
    const key = this.#constrain()
    if (name) key.name = checkedNewName(name, 'foreign key')
    if (column) this.references(column)
    return table ? this.on(table) : this
  }

  foreign(table?: string, column?: string): this {
    return this.constrained(table, column)
  }

  /** @internal */
  protected key(): ForeignKeySpec {
    return this.#constrain()
  }

  get #name(): string {
    return this.#command.spec.name
  }

  #constrain(): ForeignKeySpec {
    return (this.#command.foreignKey ??= { ...this.#target, columns: [this.#name] })
  }

  #state(attributes: Partial<ColumnSpec>): this {
    Object.assign(this.#command.spec, attributes)
    return this
  }

  #index(kind: IndexKind, name: string | boolean): this {
    this.#command.indexes[kind] = name
    return this
  }

  #sql(expression: string | Expression): string {
    if (typeof expression === 'string') return expression
    if (expression.bindings.length === 0) return expression.sql
    throw invalidSchema(
      `An expression on '${this.#name}' has bindings, which a schema cannot hold. Write the values in.`,
    )
  }
}
