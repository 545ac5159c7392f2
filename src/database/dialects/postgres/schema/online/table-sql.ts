import type { Statements } from '../../../schema/online.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import type { Table } from '../../../schema/structure.js'
import { indexName } from '../indexes.js'

/** The statements about one table that several online forms share. */
export class TableSql {
  /** Quoted. */
  readonly name: string

  constructor(
    readonly table: Table,
    readonly dialect: SchemaDialect,
  ) {
    this.name = dialect.quoteTable(table.name)
  }

  alter(action: string): string {
    return `ALTER TABLE ${this.name} ${action}`
  }

  /** The quoted name of an index or a function, in the table's schema. */
  beside(name: string): string {
    return indexName(this.table.name, name, this.dialect)
  }

  /** Holds new rows to a constraint at once, and leaves the old ones for `validate`. */
  addUnchecked(name: string, definition: string): string {
    return this.alter(
      `ADD CONSTRAINT ${this.dialect.quote(name)} ${definition.replace(/ NOT VALID$/, '')} NOT VALID`,
    )
  }

  validate(name: string): Statements {
    const statement = this.alter(`VALIDATE CONSTRAINT ${this.dialect.quote(name)}`)
    return { sql: [statement], concurrent: true, onlyIf: this.#hasConstraint(name) }
  }

  renameConstraint(from: string, to: string): string {
    return this.alter(`RENAME CONSTRAINT ${this.dialect.quote(from)} TO ${this.dialect.quote(to)}`)
  }

  dropConstraint(name: string): string {
    return this.alter(`DROP CONSTRAINT ${this.dialect.quote(name)}`)
  }

  /** It asks first, because even DROP IF EXISTS waits for the table. */
  clearConstraint(name: string): Statements {
    return { sql: [this.dropConstraint(name)], onlyIf: this.#hasConstraint(name) }
  }

  hasColumn(name: string): string {
    return `SELECT 1 FROM pg_attribute WHERE attrelid = ${this.#oid} AND attname = ${this.dialect.text(name)}`
  }

  #hasConstraint(name: string): string {
    return `SELECT 1 FROM pg_constraint WHERE conrelid = ${this.#oid} AND conname = ${this.dialect.text(name)}`
  }

  get #oid(): string {
    return `to_regclass(${this.dialect.text(this.name)})`
  }
}
