import type { ColumnType, TableColumn } from './column-type.js'

/** Adds a binding and gives its placeholder. Calls must come in the order of the text. */
export type Bind = (value: unknown) => string
/** Gives SQL anew for each use, because it may hold bindings. */
export type Operand = () => string
/** Object keys and list positions. A key holds no quote or backslash. */
export type JsonPath = readonly (string | number)[]
/** How to read a JSON value. A number or a boolean reads as null when the value is of another type. */
export type JsonReading = 'json' | 'text' | 'number' | 'boolean'
export type DatePart = 'date' | 'time' | 'year' | 'month' | 'day'

type DeclaredType = ColumnType & { declared?: string }

/** SQL that is made of an operand, which it holds once. */
export type Term = (operand: string) => string

export const asItIs: Term = (operand) => operand

export interface Sorting {
  /** What to compare. */
  compared: Term
  /** What to sort by, where that is not the column itself. */
  terms?: Term[]
}

export interface Lock {
  mode: 'update' | 'share'
  wait?: 'skip locked' | 'nowait'
}

export interface Search {
  columns: { sql: string; name: string; declared?: string }[]
  /** The first column's table, and the name by which the query refers to it. Both are quoted. */
  table?: { name: string; alias: string }
  text: string
  isPhrase: boolean
  /** Letters, digits and underscores only. */
  language: string
}

/** Text that stands for a number, as the servers' regular expressions write it. */
export const NUMBER_PATTERN = '^[-+]{0,1}[0-9]+([.][0-9]*){0,1}([eE][-+]{0,1}[0-9]{1,2}){0,1}$'

/** Marks the failure of an update whose JSON path leads nowhere. */
export const NO_PLACE_IN_JSON = 'espalier_no_place_in_json'

/** What a row that is there already must meet, for an upsert to update it. */
export interface UpsertGuard {
  table: string
  condition: Operand
}

/** The SQL in which the engines differ. */
export interface Grammar {
  readonly random: string
  /** Stands in a LIMIT clause for "all of them". */
  readonly noLimit: string
  /** Ends an insert that gives no column. */
  readonly defaultValues: string
  readonly canReturnRows: boolean
  /** Whether a derived table inside a subquery may refer to the row of the query around them. */
  readonly canCorrelateTables: boolean
  /** Whether a subquery in a write's condition may read the table that is written. */
  readonly canReadWrittenTable: boolean
  /** The hidden column that identifies a row, on an engine whose primary keys may hold nulls. */
  readonly rowId?: string
  /** Whether nulls sort after values when nothing is said. */
  readonly sortsNullsLast: boolean
  /** Whether decimals are held as floats, which keep 15 digits and round nothing to the scale. */
  readonly hasFloatDecimals: boolean

  /** Quotes a name that may be no column, so that the engine refuses it and does not take it for text. */
  quoteUnknown(name: string): string
  /** An exact number from a bound one. */
  number(placeholder: string): string
  float(operand: string): string
  /** A column plus an amount, which is decimal text. */
  add(column: string, amount: string, bind: Bind, type: ColumnType | undefined): string
  /** The function for an aggregate of a column that is kept `asText`. */
  textAggregate?(name: string): string
  /** A column as the aggregate functions take it, where they refuse its own type. */
  aggregable?(operand: string, type: ColumnType): string
  /** A value that can be bound again with no digit lost. */
  exact(operand: string, type: ColumnType | undefined): string
  /** For a type whose values the engine sorts in one way and compares in another. */
  sorting?(type: ColumnType & Partial<TableColumn>): Sorting | undefined
  /** What to sort by, so that only values that are exactly alike tie. It works for a type that has no order, too. */
  tieBreakers(type: (ColumnType & Partial<TableColumn>) | undefined): Term[]
  among(operand: string, values: unknown[], bind: Bind, type: ColumnType | undefined): string
  /** A key in the type of the column that it is compared with. Undefined when the engine compares them rightly. */
  convertKey(operand: string, from: DeclaredType, to: DeclaredType): string | undefined
  /** A query for text keys as `key_`, in a column's type and collation, with the index of each as `place_`. */
  keyTable(table: string, column: string, keys: string[], bind: Bind): string
  /** The type that a number is cast to, where a float column would not find it equal to what it stored. */
  storedFloat?(type: DeclaredType): string | undefined
  /** A date or datetime column as the engine's date functions take it. */
  moment(operand: Operand, type: ColumnType | undefined): string
  compareMoment(operand: Operand, operator: string, text: string, bind: Bind, type: ColumnType): string
  /** For an equality with a list of days or instants. */
  momentKey(operand: Operand, texts: string[], type: ColumnType): [operand: string, texts: string[]]
  /** A backslash escapes the next character of the pattern. */
  like(
    operand: string,
    pattern: string,
    bind: Bind,
    caseSensitive: boolean,
    type: ColumnType | undefined,
  ): string
  /** Digits to compare with an operand of unknown type, on an engine that would not read them as a number. */
  numberOrText?(operand: string, text: string, bind: Bind): string
  /** Undefined when the table cannot be searched. */
  fullText(search: Search, bind: Bind): string | undefined
  datePart(part: DatePart, operand: string): string
  /** @param table The one table to lock rows of, where the engine can tell them apart. */
  lock(lock: Lock, table?: string): string

  json(column: string, path: JsonPath, reading: JsonReading): string
  /** In lower case, such as `object`, `array` or `null`. SQL's null where there is no value. */
  jsonType(column: string, path: JsonPath): string
  /** Stands where JSON would, and fails the statement with an error that quotes this text. */
  jsonFailure(text: string): string
  jsonLength(column: string, path: JsonPath): string
  jsonContains(column: string, path: JsonPath, value: unknown, bind: Bind): string
  jsonSet(document: string, path: JsonPath, json: string): string

  /** The names in all of these are quoted. */
  upsert(uniqueBy: string[], assignments: Operand, guard?: UpsertGuard): string
  /** Whether an upsert fails on a row that its guard leaves out. Otherwise it skips the row, and does not count it. */
  readonly failsOnGuard?: boolean
  /** The value that an upsert tried to insert. */
  incoming(column: string): string
  /** Whether two values differ in any byte, or only one is null. For engines where TypeORM's upsert takes no condition. */
  differs?(left: string, right: string): string
  skipDuplicates(anyColumn: string, rowCount: number): string
  /**
   * Where a sequence can fall behind its table: a query for the taken ids among the last that this session drew.
   * Its bindings are the quoted table, the column's name, and how many were drawn.
   */
  takenIds?(table: string, column: string): string
  /** Ends an insert so that, when it fails on a duplicate, it holds that row for update. */
  claimDuplicate?(anyColumn: string): string
  truncate(quoted: string, inTransaction: boolean): string
  /** Takes the table's name as a binding. Fails when no table has a counter. */
  readonly resetCounter?: string
}

/** `'$."a"[0]'`, as MySQL and SQLite write a path. */
export function dollarPath(path: JsonPath): string {
  return `'$${path.map((step) => (typeof step === 'number' ? `[${step}]` : `."${step}"`)).join('')}'`
}

export const onConflict: Pick<Grammar, 'upsert' | 'incoming' | 'skipDuplicates'> = {
  upsert(uniqueBy, assignments, guard) {
    const changes = assignments()
    const action = changes ? `update set ${changes}${guard ? ` where ${guard.condition()}` : ''}` : 'nothing'
    return `on conflict (${uniqueBy.join(', ')}) do ${action}`
  },
  incoming: (column) => `excluded.${column}`,
  skipDuplicates: () => 'on conflict do nothing',
}

export const nativeMoments: Pick<Grammar, 'moment' | 'compareMoment' | 'momentKey'> = {
  moment: (operand) => operand(),
  compareMoment: (operand, operator, text, bind) => `${operand()} ${operator} ${bind(text)}`,
  momentKey: (operand, texts) => [operand(), texts],
}
