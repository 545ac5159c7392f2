import type { Row } from '../../dialects/pool.js'
import type { Input } from '../../query/query-types.js'
import type { FactOf, HasTableTypes, IsTyped, Taken, Takes } from '../../query/table-types.js'
import type { ModelSettings } from './settings.js'

type StandardColumn = 'id' | 'created_at' | 'updated_at' | 'deleted_at'
type NoColumn = keyof ModelSettings | `$${string}` | 'exists' | 'wasRecentlyCreated' | number | symbol

// Compared with Function, not a signature, so that a relation's return type is not worked out for this.
type Properties<M> = {
  [K in keyof M as K extends NoColumn ? never : M[K] extends Function ? never : K]: M[K]
}

type Identical<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
type Writable<T> = {
  [K in keyof T]-?: Identical<Pick<T, K>, Readonly<Pick<T, K>>> extends true ? never : K
}[keyof T]

type Open<M> = [Exclude<Writable<Properties<M>>, StandardColumn>] extends [never] ? Row : unknown

/** Any name, for a model that declares no columns and has none from the generated types. */
type Undeclared<M> = HasTableTypes extends true ? (IsTyped<M> extends true ? unknown : Open<M>) : Open<M>

/** With the columns that can be no property, as a method has their name. */
type Named<M> = HasTableTypes extends true
  ? Properties<M> & (unknown extends Takes<M> ? unknown : Omit<Takes<M>, keyof Properties<M>>)
  : Properties<M>

/** A model's columns and their types. */
export type Attributes<M> = Named<M> & Undeclared<M>

/** A model as a query gives it. */
export type Instance<M> = M & Undeclared<M>

export type AttributeName<M> = keyof Attributes<M> & string

type Columns<M> = { [K in keyof Named<M>]?: Taken<M, K, Input<Named<M>[K]>> }
type JsonPaths<M> = { [Path in `${keyof Properties<M> & string}->${string}`]?: unknown }

/** Values to fill a model with. An instance of a class, such as a request's, fits no index signature: hence the union. */
export type Fillable<M> = unknown extends Undeclared<M> ? Columns<M> | (Columns<M> & JsonPaths<M>) : object

/** A model lists in `declare $optional` the columns that its listeners fill in. */
type Optional<M> = M extends { $optional: infer Names } ? Names : never

type Needed<M, Query> = Exclude<
  FactOf<M, 'required'> | (Query extends { $fillsKeys: true } ? never : FactOf<M, 'keys'>),
  Optional<M>
>

/** Values for a new row, with those that its table cannot do without. */
export type Creatable<M, Query> = HasTableTypes extends true
  ? Fillable<M> &
      ([Needed<M, Query>] extends [never]
        ? unknown
        : Required<Pick<Columns<M>, Needed<M, Query> & keyof Columns<M>>>)
  : Fillable<M>

/** The arguments of `create`, which needs none where no column is required. */
export type Creation<M, Query, Rest extends unknown[] = []> = HasTableTypes extends true
  ? [Needed<M, Query>] extends [never]
    ? [attributes?: Fillable<M>, ...Rest]
    : [attributes: Creatable<M, Query>, ...Rest]
  : [attributes?: Fillable<M>, ...Rest]
