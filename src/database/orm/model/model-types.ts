import type { Row } from '../../dialects/pool.js'
import type { Input } from '../../query/query-types.js'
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

/** Any name, for a model that declares no columns. */
type Undeclared<M> = [Exclude<Writable<Properties<M>>, StandardColumn>] extends [never] ? Row : unknown

/** A model's columns and their types. */
export type Attributes<M> = Properties<M> & Undeclared<M>

/** A model as a query gives it. */
export type Instance<M> = M & Undeclared<M>

export type AttributeName<M> = keyof Attributes<M> & string

type Columns<M> = { [K in keyof Properties<M>]?: Input<Properties<M>[K]> }
type JsonPaths<M> = { [Path in `${keyof Properties<M> & string}->${string}`]?: unknown }

/** Values to fill a model with. An instance of a class, such as a request's, fits no index signature: hence the union. */
export type Fillable<M> = unknown extends Undeclared<M> ? Columns<M> | (Columns<M> & JsonPaths<M>) : object
