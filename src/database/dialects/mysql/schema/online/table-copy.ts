import { temporaryName } from '../../../schema/online.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import { type Change, type ChangeOf, primaryKeyOf, type Table } from '../../../schema/structure.js'

/** A table, and the changed copy of it that is to take its place. */
export class TableCopy {
  /** The name of the copy, and the name that the table has between the swap and its end. */
  readonly second: string
  readonly retired: string
  /** The columns that both have, and that take a value. */
  readonly columns: string[]
  readonly key: string[]
  readonly retypings: ChangeOf<'changeColumn'>[]

  constructor(
    readonly table: Table,
    readonly changes: Change[],
    readonly dialect: SchemaDialect,
  ) {
    // Tables are locked in the order of their names. To hold the copy while a writer has the table is a deadlock.
    this.second = this.beside(`zz_${temporaryName('new', table.name)}`)
    this.retired = this.beside(`zz_${temporaryName('old', table.name)}`)
    this.key = primaryKeyOf(table)?.columns ?? []
    this.retypings = changes.filter((change) => change.kind === 'changeColumn')
    const dropped = changes.flatMap((change) => (change.kind === 'dropColumn' ? change.column.name : []))
    this.columns = table.columns
      .map((column) => this.retypings.find(({ to }) => to.name === column.name)?.to ?? column)
      .filter(({ name, generated }) => !generated && !dropped.includes(name))
      .map(({ name }) => name)
  }

  /** A name in the table's database. */
  beside(name: string): string {
    return [...this.table.name.split('.').slice(0, -1), name].join('.')
  }

  /** Some columns of a row such as NEW, as a list. */
  of(row: string, columns: string[]): string {
    return columns.map((name) => `${row}.${this.dialect.quote(name)}`).join(', ')
  }

  /** The condition that two rows have one primary key. */
  sameKey(left: string, right: string): string {
    return this.key.map((name) => `${this.of(left, [name])} = ${this.of(right, [name])}`).join(' AND ')
  }
}
