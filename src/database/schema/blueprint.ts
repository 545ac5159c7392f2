import type { Constructor } from '../../support/types.js'
import type { IndexKind, TableOptions } from '../dialects/schema/structure.js'
import type { ForeignKeySpec, IndexSpec, Selector } from './commands.js'
import { ForeignKeyDefinition } from './foreign-key-definition.js'
import { IndexDefinition } from './index-definition.js'
import { checkedName, checkedNewName, columnNames } from './invalid-schema.js'
import { keyOf, TableColumns } from './table-columns.js'

type Columns = string | readonly string[]

function selector(nameOrColumns: Columns): Selector {
  return typeof nameOrColumns === 'string' ? nameOrColumns : columnNames(nameOrColumns)
}

/** Describes a new table, or the changes to one. */
export class Blueprint extends TableColumns {
  /**
   * Renames a column, and keeps its values.
   * @example
   * table.renameColumn('state', 'status')
   */
  renameColumn(from: string, to: string): void {
    this.commands.push({
      kind: 'renameColumn',
      from: checkedName(from, 'column'),
      to: checkedNewName(to, 'column'),
    })
  }

  /**
   * Drops columns with their values, and the indexes and foreign keys that they are part of.
   * @example
   * table.dropColumn('subtitle')
   */
  dropColumn(...names: Columns[]): void {
    this.commands.push({ kind: 'dropColumn', names: columnNames(names.flat()) })
  }

  /** Takes back a column that this blueprint has stated, or else drops it from the table. */
  removeColumn(name: string): void {
    const added = this.commands.findIndex(
      (command) => command.kind === 'column' && command.spec.name === name,
    )
    if (added < 0) this.dropColumn(name)
    else this.commands.splice(added, 1)
  }

  dropMorphs(name: string): void {
    this.dropColumn(`${name}_type`, `${name}_id`)
  }

  dropRememberToken(): void {
    this.dropColumn('remember_token')
  }

  dropSoftDeletes(name: string = 'deleted_at'): void {
    this.dropColumn(name)
  }

  dropSoftDeletesTz(name?: string): void {
    this.dropSoftDeletes(name)
  }

  dropTimestamps(): void {
    this.dropColumn('created_at', 'updated_at')
  }

  dropTimestampsTz(): void {
    this.dropTimestamps()
  }

  /**
   * Makes these columns the primary key.
   * @example
   * table.primary(['post_id', 'tag_id'])
   */
  primary(columns: Columns, name?: string): IndexDefinition {
    return this.#index('primary', columns, name)
  }

  /**
   * Adds an index that lets no two rows have the same values in these columns.
   * @example
   * table.unique(['team_id', 'slug'])
   */
  unique(columns: Columns, name?: string): IndexDefinition {
    return this.#index('unique', columns, name)
  }

  /**
   * Adds an index on one column or several.
   * @example
   * table.index(['status', 'created_at'])
   */
  index(columns: Columns, name?: string, algorithm?: string): IndexDefinition {
    const index = this.#index('index', columns, name)
    return algorithm ? index.algorithm(algorithm) : index
  }

  /** Adds the index that `whereFullText` searches. */
  fullText(columns: Columns, name?: string): IndexDefinition {
    return this.#index('fulltext', columns, name)
  }

  spatialIndex(columns: Columns, name?: string): IndexDefinition {
    return this.#index('spatial', columns, name)
  }

  renameIndex(from: string, to: string): void {
    this.commands.push({ kind: 'renameIndex', from, to: checkedNewName(to, 'index') })
  }

  /** A table has one primary key, so the name is not needed. */
  dropPrimary(_nameOrColumns?: Columns): void {
    this.commands.push({ kind: 'dropIndex', of: 'primary' })
  }

  /** Drops a unique index, by its name or its columns. */
  dropUnique(nameOrColumns: Columns): void {
    this.#dropIndex('unique', nameOrColumns)
  }

  /**
   * Drops an index, by its name or its columns.
   * @example
   * table.dropIndex(['status', 'created_at'])
   */
  dropIndex(nameOrColumns: Columns): void {
    this.#dropIndex('index', nameOrColumns)
  }

  dropFullText(nameOrColumns: Columns): void {
    this.#dropIndex('fulltext', nameOrColumns)
  }

  dropSpatialIndex(nameOrColumns: Columns): void {
    this.#dropIndex('spatial', nameOrColumns)
  }

  /**
   * Adds a foreign key on columns that the table has.
   * @example
   * table.foreign('author_id').references('id').on('users')
   */
  foreign(columns: Columns, name?: string): ForeignKeyDefinition {
    const spec: ForeignKeySpec = { columns: columnNames(columns) }
    this.commands.push({ kind: 'foreignKey', spec })
    const key = new ForeignKeyDefinition(spec)
    return name ? key.name(name) : key
  }

  /** Takes the key's name, its column or columns, or `fk_<column>`. */
  dropForeign(nameOrColumns: Columns): void {
    this.commands.push({ kind: 'dropForeignKey', selector: selector(nameOrColumns) })
  }

  dropConstrainedForeignId(column: string): void {
    this.dropForeign([column])
    this.dropColumn(column)
  }

  dropForeignIdFor(model: Constructor, column: string = keyOf(model).name): void {
    this.dropColumn(column)
  }

  dropConstrainedForeignIdFor(model: Constructor, column: string = keyOf(model).name): void {
    this.dropConstrainedForeignId(column)
  }

  engine(name: string): void {
    this.#options({ engine: name })
  }

  charset(name: string): void {
    this.#options({ charset: name })
  }

  collation(name: string): void {
    this.#options({ collation: name })
  }

  comment(text: string): void {
    this.#options({ comment: text })
  }

  /** The table lasts as long as the connection that makes it: use it within one migration or transaction. */
  temporary(): void {
    this.#options({ temporary: true })
  }

  rename(to: string): void {
    this.commands.push({ kind: 'renameTable', to: checkedNewName(to, 'table') })
  }

  drop(): void {
    this.commands.push({ kind: 'dropTable', ifExists: false })
  }

  dropIfExists(): void {
    this.commands.push({ kind: 'dropTable', ifExists: true })
  }

  /** Does nothing: `Schema.table` alters the table by itself. */
  alter(): void {}

  #index(kind: IndexKind, columns: Columns, name: string | undefined): IndexDefinition {
    const spec: IndexSpec = { kind, columns: columnNames(columns), name }
    this.commands.push({ kind: 'index', spec })
    return new IndexDefinition(spec)
  }

  #dropIndex(of: IndexKind, nameOrColumns: Columns): void {
    this.commands.push({ kind: 'dropIndex', of, selector: selector(nameOrColumns) })
  }

  #options(options: TableOptions): void {
    this.commands.push({ kind: 'options', options })
  }
}
