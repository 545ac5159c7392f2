import type { ColumnType } from './column-type.js'

/** Adds a binding and gives its placeholder. Calls must come in the order of the text. */
export type Bind = (value: unknown) => string
/** Gives SQL anew for each use, because it may hold bindings. */
export type Operand = () => string
/** Object keys and list positions. A key holds no quote or backslash. */
export type JsonPath = readonly (string | number)[]
/** How to read a JSON value. A number or a boolean reads as null when the value is of another type. */
export type JsonReading = 'json' | 'text' | 'number' | 'boolean'
export type DatePart = 'date' | 'time' | 'year' | 'month' | 'day'

export interface Lock {
  mode: 'update' | 'share'
  wait?: 'skip locked' | 'nowait'
}

/** Marks the failure of an update whose JSON path leads nowhere. */
export const NO_PLACE_IN_JSON = 'espalier_no_place_in_json'

/** The SQL in which the engines differ. */
export interface Grammar {
  readonly random: string
  /** Stands in a LIMIT clause for "all of them". */
  readonly noLimit: string
  /** Ends an insert that gives no column. */
  readonly defaultValues: string
  readonly canReturnRows: boolean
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
  /** A value that can be bound again with no digit lost. */
  exact(operand: string, type: ColumnType): string
  /** What an enum sorts by, where comparing its text gives another order. */
  enumRank?(operand: string): string
  among(operand: string, values: unknown[], bind: Bind, type: ColumnType | undefined): string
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
  upsert(uniqueBy: string[], assignments: string[]): string
  /** The value that an upsert tried to insert. */
  incoming(column: string): string
  skipDuplicates(anyColumn: string, rowCount: number): string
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
  upsert: (uniqueBy, assignments) =>
    `on conflict (${uniqueBy.join(', ')}) do ${assignments.length ? `update set ${assignments.join(', ')}` : 'nothing'}`,
  incoming: (column) => `excluded.${column}`,
  skipDuplicates: () => 'on conflict do nothing',
}

export const nativeMoments: Pick<Grammar, 'moment' | 'compareMoment' | 'momentKey'> = {
  moment: (operand) => operand(),
  compareMoment: (operand, operator, text, bind) => `${operand()} ${operator} ${bind(text)}`,
  momentKey: (operand, texts) => [operand(), texts],
}
