import type { Expression } from '../dialects/expression.js'
import type { Operator } from './arguments.js'
import type { HasTableTypes, IsTyped, Taken } from './table-types.js'

/** What the compiler knows of a query: what a result is, and which columns it may name. */
export interface Typed<Result = unknown, Columns = unknown> {
  readonly $types: { result: Result; columns: Columns }
}

/** The same query, with more in its results. */
export type Selecting<Query, Extra> = Query & Typed<Extra, Extra>

export type ResultOf<Query extends Typed> = Query['$types']['result']
type ColumnsOf<Query extends Typed> = Query['$types']['columns']
export type OwnColumn<Query extends Typed> = keyof ColumnsOf<Query> & string

/** A column of the query's own, a path into one, one of a joined table as `table.column`, or an expression. */
export type ColumnOf<Query extends Typed> =
  | OwnColumn<Query>
  | `${OwnColumn<Query>}->${string}`
  | `${string}.${string}`
  | Expression

export type ValueAt<Query extends Typed, Column> =
  Column extends OwnColumn<Query> ? ColumnsOf<Query>[Column] : unknown

/** Columns and the values that they must equal. */
export type Matching<Query extends Typed> = { [Column in OwnColumn<Query> | `${string}.${string}`]?: unknown }

/** What a column of this type can be given. */
export type Input<T> = unknown extends T
  ? unknown
  : T extends Date
    ? Date | string
    : T extends string
      ? string extends T
        ? string | number | bigint
        : T
      : T extends boolean
        ? boolean | 0 | 1
        : T

/** Columns and the values to write to them. */
export type Values<Query extends Typed> = {
  [Column in OwnColumn<Query>]?: Taken<ResultOf<Query>, Column, Input<ColumnsOf<Query>[Column]>> | Expression
}

export type Changes<Query extends Typed> = Values<Query> & {
  [Path in `${OwnColumn<Query>}->${string}`]?: unknown
}

export type Comparison<T = unknown> = [value: T] | [operator: Operator, value: T]

/** Another query, or a callback that builds one. */
export type Subquery<Sub> = Typed | ((query: Sub) => unknown)

/** A subquery in the place of a value. */
type Computed = Subquery<never> | Expression

/** A key often comes as text: from a route, a session or `Tenant.current()`. */
type Digits<Column> = Column extends 'id' | `${string}_id` ? string : `${number}`

type Equal<T, Column> = T extends number ? (number extends T ? T | bigint | Digits<Column> : T) : Input<T>

type Pattern<Sign> = Sign extends `${string}like` ? string : never

/** What a column can be compared with: anything, unless the generated types know its model. */
export type Comparable<Known extends Typed, Column, Sign = '='> = HasTableTypes extends true
  ? IsTyped<ResultOf<Known>> extends true
    ? Column extends `${string}${'.' | '->'}${string}` | Expression
      ? unknown
      : | Equal<Taken<ResultOf<Known>, Column, ValueAt<Known, Column>>, Column>
        | Pattern<Sign>
        | null
        | Computed
    : unknown
  : unknown

type TypedMatching<Known extends Typed> =
  IsTyped<ResultOf<Known>> extends true
    ? { [Column in OwnColumn<Known>]?: Comparable<Known, Column> }
    : unknown

type Group<Query extends Typed, Equalities = unknown> =
  | ((query: Query) => unknown)
  | (Matching<Query> & Equalities)
  | [ColumnOf<Query>, ...Comparison][]

/** Any arguments of `where`, with any values. */
export type WhereArguments<Query extends Typed> =
  | [group: Group<Query>]
  | [column: ColumnOf<Query>, value: unknown]
  | [column: ColumnOf<Query>, operator: Operator, value: unknown]

// `where` has an overload for each number of arguments, so that the error for a wrong value is a single line.
// `Known` is the query as its class was instantiated. Values go by that, and so compile where the query is generic.

export type WhereGroup<Query extends Typed, Known extends Typed> = Group<
  Query,
  HasTableTypes extends true ? TypedMatching<Known> : unknown
>

/** The last overload. Without generated types it takes every form, and so also a spread list of arguments. */
export type WhereEqual<Query extends Typed, Known extends Typed, Column> = HasTableTypes extends true
  ? [column: Column, value: Comparable<Known, Column>]
  : WhereArguments<Query>

/** The values of `whereIn`. */
export type Among<Known extends Typed, Column, Sub> =
  | readonly Comparable<Known, Column>[]
  | ReadonlySet<Comparable<Known, Column>>
  | Subquery<Sub>

export type Selectable<Query extends Typed> = ColumnOf<Query> | '*' | `${OwnColumn<Query>} as ${string}`

export type Total<T> = unknown extends T ? number | string : NonNullable<T> extends string ? string : number

export interface LockOptions {
  /** Leave out rows that another transaction holds. */
  skipLocked?: boolean
  /** Fail at once when another transaction holds a row. */
  noWait?: boolean
}

export interface LikeOptions {
  caseSensitive?: boolean
}

export type OneOrMany<T> = T | readonly T[]
