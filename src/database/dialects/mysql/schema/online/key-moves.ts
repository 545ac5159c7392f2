import type { Catalog } from '../../../schema/inspector.js'
import { type Statements, temporaryName } from '../../../schema/online.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import type { Column, ForeignKey, Reference } from '../../../schema/structure.js'
import { shapeOf } from '../../../type-shape.js'
import { hasForeignKey } from './facts.js'
import { addKeyInPlace } from './key-sql.js'
import type { TableCopy } from './table-copy.js'

function acts({ onDelete, onUpdate }: ForeignKey): boolean {
  return [onDelete, onUpdate].some((action) => action === 'cascade' || action === 'set null')
}

function passingName({ table, key }: Reference): string {
  return temporaryName('key', table, key.name)
}

/**
 * Takes foreign keys across a swap of tables, so that each binds at every moment. A key follows the table that it
 * refers to through a rename, and its name is unique in the database: so keys move under passing names.
 */
export class KeyMoves {
  readonly #copies: TableCopy[]
  readonly #dialect: SchemaDialect
  /** The keys of the copied tables, and those of other tables that refer to them. */
  readonly #own: Reference[]
  readonly #incoming: Reference[]

  static async around(copies: TableCopy[], catalog: Catalog): Promise<KeyMoves> {
    const incoming: Reference[] = []
    for (const { table } of copies) incoming.push(...(await catalog.referencesTo(table.name)))
    return new KeyMoves(copies, incoming)
  }

  private constructor(copies: TableCopy[], incoming: Reference[]) {
    // The catalog names a key's target without its database.
    const whole = ({ table, key }: Reference) => {
      const foreignTable = [...table.split('.').slice(0, -1), key.foreignTable.split('.').at(-1)!].join('.')
      return { table, key: { ...key, foreignTable } }
    }
    this.#copies = copies
    this.#dialect = copies[0]!.dialect
    this.#own = copies.flatMap(({ table }) =>
      table.foreignKeys.map((key) => whole({ table: table.name, key })),
    )
    this.#incoming = incoming.filter(({ table }) => !this.#copyOf(table)).map(whole)
  }

  /** Why the keys cannot be taken across, if so. */
  async obstacle(catalog: Catalog): Promise<string | undefined> {
    const cascading = this.#own.find(({ table, key }) => key.foreignTable === table && acts(key))
    if (cascading)
      return `the action of ${cascading.key.name} on its own table would not reach a half-filled copy`
    if (this.parentsFirst().length < this.#copies.length) return 'the tables to copy refer to each other'
    for (const { table, key } of [...this.#own, ...this.#incoming]) {
      for (const [at, name] of key.columns.entries()) {
        const child = await this.#columnAfter(table, name, catalog)
        const parent = await this.#columnAfter(key.foreignTable, key.foreignColumns[at]!, catalog)
        if (child && parent && !suit(child, parent))
          return `the columns of the foreign key ${key.name} would differ in type. Drop that key first`
      }
    }
    return undefined
  }

  /** The copies, each after those that it refers to. Any that refer to each other are left out. */
  parentsFirst(): TableCopy[] {
    const ordered: TableCopy[] = []
    const isReady = (copy: TableCopy) =>
      this.#keysOf(copy).every(({ key }) => {
        const parent = this.#copyOf(key.foreignTable)
        return !parent || parent === copy || ordered.includes(parent)
      })
    for (;;) {
      const next = this.#copies.find((copy) => !ordered.includes(copy) && isReady(copy))
      if (!next) return ordered
      ordered.push(next)
    }
  }

  /** A cascade sets no trigger off, so a copy needs its own keys before it has rows. */
  beforeRows(copy: TableCopy): Statements[] {
    return this.#keysOf(copy)
      .filter(({ table, key }) => key.foreignTable !== table)
      .map((reference) => this.#alter(copy.second, this.#addPassing(reference)))
  }

  /** A row may be copied before the row of its own table that it refers to. */
  afterRows(copy: TableCopy): Statements[] {
    return this.#keysOf(copy)
      .filter(({ table, key }) => key.foreignTable === table)
      .map((reference) => this.#alter(copy.second, this.#addPassing(reference)))
  }

  beforeSwap(): Statements[] {
    return [
      ...this.#incoming.map((each) =>
        this.#alter(each.table, this.#drop(each.key.name), this.#addPassing(each)),
      ),
      ...this.#restricting().map(({ table, key }) => this.#alter(table, this.#drop(key.name))),
    ]
  }

  afterSwap(): Statements[] {
    return [...this.#own, ...this.#incoming].map((reference) => this.#takeOwnName(reference))
  }

  /** Undoes as much of `beforeSwap` as has run. */
  restoring(): Statements[] {
    return [
      ...this.#incoming.map((reference) => this.#takeOwnName(reference)),
      ...this.#restricting().map(({ table, key }) => ({
        ...this.#alter(table, addKeyInPlace(key, this.#dialect)),
        onlyIf: `SELECT 1 FROM DUAL WHERE NOT EXISTS (${hasForeignKey(table, key.name)})`,
      })),
    ]
  }

  /** After the swap, these would let the retired rows stop a parent from being deleted. The copy's keys bind by then. */
  #restricting(): Reference[] {
    return this.#own.filter(({ key }) => !acts(key) && !this.#copyOf(key.foreignTable))
  }

  #takeOwnName(reference: Reference): Statements {
    const { table, key } = reference
    const passing = passingName(reference)
    return {
      ...this.#alter(table, this.#drop(passing), addKeyInPlace(key, this.#dialect)),
      onlyIf: hasForeignKey(table, passing),
    }
  }

  #addPassing(reference: Reference): string {
    const { key } = reference
    const foreignTable = this.#copyOf(key.foreignTable)?.second ?? key.foreignTable
    return addKeyInPlace({ ...key, name: passingName(reference), foreignTable }, this.#dialect)
  }

  #drop(name: string): string {
    return `DROP FOREIGN KEY ${this.#dialect.quote(name)}`
  }

  #alter(table: string, ...actions: string[]): Statements {
    return {
      sql: [`ALTER TABLE ${this.#dialect.quoteTable(table)} ${actions.join(', ')}, LOCK=NONE`],
      uncheckedKeys: true,
    }
  }

  #keysOf({ table }: TableCopy): Reference[] {
    return this.#own.filter((reference) => reference.table === table.name)
  }

  #copyOf(name: string): TableCopy | undefined {
    return this.#copies.find(({ table }) => table.name === name)
  }

  async #columnAfter(table: string, name: string, catalog: Catalog): Promise<Column | undefined> {
    const changed = this.#copyOf(table)?.retypings.findLast(({ to }) => to.name === name)
    return changed?.to ?? (await catalog.table(table))?.columns.find((column) => column.name === name)
  }
}

/** Strings may differ in length. Other columns of a key must be alike. */
function suit(child: Column, parent: Column): boolean {
  const [own, other] = [shapeOf(child.type), shapeOf(parent.type)]
  if (own.family !== other.family) return false
  if (own.family === 'integer') return child.type === parent.type && !child.unsigned === !parent.unsigned
  return !child.collation || !parent.collation || child.collation === parent.collation
}
