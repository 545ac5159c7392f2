import { constraintName } from '../dialects/schema/constraint-name.js'
import type { Catalog, KeyKind } from '../dialects/schema/inspector.js'
import type {
  Change,
  ChangeOf,
  Reference,
  Table,
  TableChange,
  TableOptions,
} from '../dialects/schema/structure.js'

export const emptyCatalog: Catalog = {
  tables: async () => [],
  views: async () => [],
  table: async () => undefined,
  referencesTo: async () => [],
}

function changed(table: Table, change: TableChange): Table {
  const { columns, indexes, foreignKeys } = table
  switch (change.kind) {
    case 'setOptions':
      return { ...table, options: { ...table.options, ...change.to } }
    case 'addColumn':
      return { ...table, columns: [...columns, change.column], indexes: indexes.concat(change.primary ?? []) }
    case 'changeColumn':
      return {
        ...table,
        columns: columns.map((column) => (column.name === change.to.name ? change.to : column)),
      }
    case 'renameColumn':
      return withRenamedColumn(table, change)
    case 'dropColumn':
      return {
        ...table,
        columns: columns.filter(({ name }) => name !== change.column.name),
        indexes: indexes.filter((index) => !index.columns.includes(change.column.name)),
      }
    case 'addIndex':
      return { ...table, indexes: [...indexes, change.index] }
    case 'dropIndex':
      return { ...table, indexes: indexes.filter(({ name }) => name !== change.index.name) }
    case 'renameIndex':
      return { ...table, indexes: renamed(indexes, change.index.name, change.to) }
    case 'addForeignKey':
      return { ...table, foreignKeys: [...foreignKeys, change.key] }
    case 'dropForeignKey':
      return { ...table, foreignKeys: foreignKeys.filter(({ name }) => name !== change.key.name) }
    default:
      return table
  }
}

function renamed<Item extends { name: string }>(items: Item[], from: string, to: string): Item[] {
  return items.map((item) => (item.name === from ? { ...item, name: to } : item))
}

function replaced(names: string[], from: string, to: string): string[] {
  return names.map((name) => (name === from ? to : name))
}

function withRenamedColumn(table: Table, { column: from, to }: ChangeOf<'renameColumn'>): Table {
  const [oldCheck, check] = [from, to].map((name) => constraintName(table.name, [name], 'check'))
  const follow = <Key extends { columns: string[] }>(key: Key) => ({
    ...key,
    columns: replaced(key.columns, from, to),
  })
  return {
    ...table,
    columns: renamed(table.columns, from, to).map((each) =>
      each.check === oldCheck ? { ...each, check } : each,
    ),
    indexes: table.indexes.map(follow),
    foreignKeys: table.foreignKeys.map(follow),
  }
}

/** A catalog with changes drawn over it, which the database has not seen. */
export class DraftCatalog implements Catalog {
  /** Set once raw SQL may have made things that the draft knows nothing of. */
  incomplete = false
  readonly #base: Catalog
  readonly #tables = new Map<string, Table | undefined>()

  constructor(base: Catalog) {
    this.#base = base
  }

  async tables(): Promise<string[]> {
    const names = new Set([...(await this.#base.tables()), ...this.#tables.keys()])
    return [...names].filter((name) => !this.#tables.has(name) || this.#tables.get(name)).sort()
  }

  views(): Promise<string[]> {
    return this.#base.views()
  }

  async table(name: string): Promise<Table | undefined> {
    if (!this.#tables.has(name)) this.#tables.set(name, await this.#base.table(name))
    return this.#tables.get(name)
  }

  async referencesTo(name: string): Promise<Reference[]> {
    for (const { table } of await this.#base.referencesTo(name)) await this.table(table)
    return [...this.#tables.values()].flatMap(
      (table) =>
        table?.foreignKeys
          .filter((key) => key.foreignTable === name)
          .map((key) => ({ table: table.name, key })) ?? [],
    )
  }

  /** Whether a table other than this one has an index, or a foreign key, of that name. */
  async isNameTaken(name: string, kind: KeyKind, table: string): Promise<boolean> {
    const holder = await this.#base.holderOf?.(name, table)
    if (holder) await this.table(holder)
    const bare = (whole: string) => whole.split('.').at(-1)
    return [...this.#tables.values()].some((other) => {
      if (!other || bare(other.name) === bare(table)) return false
      return (kind === 'index' ? other.indexes : other.foreignKeys).some((key) => key.name === name)
    })
  }

  async textOptions(): Promise<TableOptions> {
    return (await this.#base.textOptions?.()) ?? {}
  }

  async elsewhere(name: string, kind: 'table' | 'function'): Promise<string | undefined> {
    return this.#base.elsewhere?.(name, kind)
  }

  /** A draft that starts as this one is, and goes its own way. */
  fork(): DraftCatalog {
    const fork = new DraftCatalog(this.#base)
    fork.incomplete = this.incomplete
    for (const [name, table] of this.#tables) fork.#tables.set(name, structuredClone(table))
    return fork
  }

  /** Reads the database again, after it has really changed. */
  forget(): void {
    this.#tables.clear()
  }

  async draw(original: Change): Promise<void> {
    // Keys are redirected in place, which must not reach the caller's change.
    const change = structuredClone(original)
    if (change.kind === 'createFunction' || change.kind === 'dropFunction') return
    if (change.kind === 'createTable') return void this.#tables.set(change.table, change.structure)
    if (change.kind === 'renameTable' || change.kind === 'renameColumn') await this.#redirectKeys(change)

    const table = await this.table(change.table)
    if (!table) return
    const isGone = change.kind === 'dropTable' || change.kind === 'renameTable'
    this.#tables.set(change.table, isGone ? undefined : changed(table, change))
    if (change.kind !== 'renameTable') return
    const [oldKey, key] = [change.table, change.to].map((name) => constraintName(name, [], 'pkey'))
    this.#tables.set(change.to, { ...table, name: change.to, indexes: renamed(table.indexes, oldKey!, key!) })
  }

  async #redirectKeys(change: ChangeOf<'renameTable' | 'renameColumn'>): Promise<void> {
    for (const { key } of await this.referencesTo(change.table)) {
      if (change.kind === 'renameTable') key.foreignTable = change.to
      else key.foreignColumns = replaced(key.foreignColumns, change.column, change.to)
    }
  }
}
