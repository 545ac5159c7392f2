import { didYouMean } from '../../support/did-you-mean.js'
import type { ForeignKeySpec } from './commands.js'
import { checkedName, checkedNewName, columnNames, invalidSchema } from './invalid-schema.js'

const ACTIONS = ['cascade', 'restrict', 'set null', 'set default', 'no action'] as const

type ReferentialAction = (typeof ACTIONS)[number] | Uppercase<(typeof ACTIONS)[number]>

function checkedAction(action: ReferentialAction): string {
  const known = ACTIONS.find((each) => each === String(action).toLowerCase())
  if (known) return known
  throw invalidSchema(
    `'${action}' is no action of a foreign key.${didYouMean(String(action), ACTIONS)} Use one of ${ACTIONS.join(', ')}.`,
  )
}

/** What a foreign key refers to, and what happens when that row changes. */
export abstract class ForeignKeyOptions {
  /** @internal */
  protected abstract key(): ForeignKeySpec

  /** Default: the primary key of the other table. */
  references(columns: string | readonly string[]): this {
    this.key().foreignColumns = columnNames(columns)
    return this
  }

  /** Default: the plural of the column's name, without `_id`. */
  on(table: string): this {
    this.key().foreignTable = checkedName(table, 'table')
    return this
  }

  onDelete(action: ReferentialAction): this {
    this.key().onDelete = checkedAction(action)
    return this
  }

  onUpdate(action: ReferentialAction): this {
    this.key().onUpdate = checkedAction(action)
    return this
  }

  /** Deletes this row when the one that it refers to is deleted. */
  cascadeOnDelete(): this {
    return this.onDelete('cascade')
  }

  /** Refuses to delete a row while this one refers to it. */
  restrictOnDelete(): this {
    return this.onDelete('restrict')
  }

  /** Sets the column to null when the row that it refers to is deleted. The column must be nullable. */
  nullOnDelete(): this {
    return this.onDelete('set null')
  }

  noActionOnDelete(): this {
    return this.onDelete('no action')
  }

  cascadeOnUpdate(): this {
    return this.onUpdate('cascade')
  }

  restrictOnUpdate(): this {
    return this.onUpdate('restrict')
  }

  nullOnUpdate(): this {
    return this.onUpdate('set null')
  }

  noActionOnUpdate(): this {
    return this.onUpdate('no action')
  }

  deferrable(value: boolean = true): this {
    this.key().deferrable = value ? (this.key().deferrable ?? 'immediate') : undefined
    return this
  }

  /** With `false`, the key is checked when the transaction commits. */
  initiallyImmediate(value: boolean = true): this {
    this.key().deferrable = value ? 'immediate' : 'deferred'
    return this
  }
}

export class ForeignKeyDefinition extends ForeignKeyOptions {
  readonly #spec: ForeignKeySpec

  /** @internal */
  constructor(spec: ForeignKeySpec) {
    super()
    this.#spec = spec
  }

  name(name: string): this {
    this.#spec.name = checkedNewName(name, 'foreign key')
    return this
  }

  /** @internal */
  protected key(): ForeignKeySpec {
    return this.#spec
  }
}
