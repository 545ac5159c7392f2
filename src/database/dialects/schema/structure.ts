/** A column in the engine's own terms. Types, defaults and expressions are SQL. */
export interface Column {
  name: string
  type: string
  nullable: boolean
  default?: string
  unsigned?: boolean
  /** The values of an enum or a set. */
  values?: string[]
  autoIncrement?: boolean
  identity?: { always: boolean; options?: string }
  generated?: { expression: string; stored: boolean }
  /** Takes the current time whenever its row is updated. */
  touched?: boolean
  charset?: string
  collation?: string
  comment?: string
  invisible?: boolean
  /** What MySQL's catalog may have garbled, and this user had no other way to read. */
  unread?: { default: boolean; values: boolean }
  /** PostgreSQL: the name of the constraint behind `unsigned` or `values`. */
  check?: string
  /** PostgreSQL: what the type stands for, when it is a native enum or a domain. */
  userType?: UserType
  /** MySQL: clauses that a blueprint cannot state, and that MODIFY would drop. */
  extra?: string
  /** SQLite: a lone INTEGER PRIMARY KEY, which numbers its rows even without AUTOINCREMENT. */
  rowid?: boolean
}

export interface UserType {
  /** The built-in type under a domain. */
  base?: string
  /** The labels of an enum. */
  values?: string[]
  notNull?: boolean
  default?: string
}

export type IndexKind = 'primary' | 'unique' | 'index' | 'fulltext' | 'spatial'

export interface Index {
  name: string
  kind: IndexKind
  columns: string[]
  algorithm?: string
  language?: string
  /** The engine's own SQL for an index read from the database, with its order, prefixes and condition. */
  definition?: string
  /** Part of the table's definition, so DROP INDEX does not remove it. */
  constraint?: boolean
}

export interface ForeignKey {
  name: string
  columns: string[]
  foreignTable: string
  foreignColumns: string[]
  onUpdate?: string
  onDelete?: string
  deferrable?: 'immediate' | 'deferred'
  /** PostgreSQL: its own SQL for a key read from the database, with MATCH and the columns that it sets. */
  definition?: string
}

export interface TableOptions {
  engine?: string
  charset?: string
  collation?: string
  comment?: string
  temporary?: boolean
}

export interface Table {
  name: string
  columns: Column[]
  indexes: Index[]
  foreignKeys: ForeignKey[]
  options: TableOptions
}

export interface Reference {
  table: string
  key: ForeignKey
}

export interface StoredFunction {
  name: string
  parameters: Column[]
  /** A name that is not empty declares a variable of the return type. */
  returns: Column
  body: string
}

export type Position = { first: true } | { after: string }

export type TableChange = { table: string } & (
  | { kind: 'dropTable'; absent?: boolean }
  | { kind: 'renameTable'; to: string }
  | { kind: 'setOptions'; from: TableOptions; to: TableOptions }
  | { kind: 'addColumn'; column: Column; position?: Position; primary?: Index }
  | {
      kind: 'changeColumn'
      from: Column
      to: Column
      position?: Position
      previousPosition?: Position
      /** What the change does that its author may not expect. */
      note?: string
    }
  | { kind: 'renameColumn'; column: string; to: string }
  | { kind: 'dropColumn'; column: Column }
  | { kind: 'startAt'; column: string; value: number }
  | { kind: 'addIndex'; index: Index }
  | { kind: 'dropIndex'; index: Index }
  | { kind: 'renameIndex'; index: Index; to: string }
  | { kind: 'addForeignKey'; key: ForeignKey }
  | { kind: 'dropForeignKey'; key: ForeignKey }
)

/** One step, with nothing left to infer. The history stores these as JSON, to undo a migration. */
export type Change =
  | TableChange
  | { kind: 'createTable'; table: string; structure: Table }
  | { kind: 'createFunction'; definition: StoredFunction }
  | { kind: 'dropFunction'; name: string; parameters?: Column[] }

export type ChangeOf<Kind extends Change['kind']> = Extract<Change, { kind: Kind }>

export function emptyTable(name: string): Table {
  return { name, columns: [], indexes: [], foreignKeys: [], options: {} }
}

export function primaryKeyOf(table: Table): Index | undefined {
  return table.indexes.find((index) => index.kind === 'primary')
}

export function sameColumns(left: readonly string[], right: readonly string[]): boolean {
  return left.length === right.length && left.every((column, position) => column === right[position])
}

export function leadsWith(index: Index, columns: readonly string[]): boolean {
  return sameColumns(index.columns.slice(0, columns.length), columns)
}
