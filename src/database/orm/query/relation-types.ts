import type { Collection } from '../../../support/collection.js'
import type { ResultOf, Typed } from '../../query/query-types.js'

/** What the compiler knows of a relation: whether it gives a list, a model, or a model or null. */
interface Relates<Arity extends 'many' | 'one' | 'optional' = 'many' | 'one' | 'optional'> extends Typed {
  readonly $arity: Arity
}

type RelationOf<M, Name> = Name extends keyof M
  ? M[Name] extends () => infer R
    ? R extends Relates
      ? R
      : never
    : never
  : never
type RelatedOf<M, Name> = RelationOf<M, Name> extends infer R extends Typed ? ResultOf<R> : never
// Inferred, so that an error lists the names and not this alias. Two of every model's methods only look like relations.
type RelationName<M> = {
  [K in keyof M & string]: [RelationOf<M, K>] extends [never] ? never : K
}[Exclude<keyof M & string, 'morphTo' | 'toJson'>] extends infer Name extends string
  ? Name
  : never

type WithoutColumns<Path> = Path extends `${infer Name}:${string}` ? Name : Path
type Head<Path> = Path extends `${infer First}.${string}` ? First : WithoutColumns<Path>
type Tail<Path, First extends string> = Path extends `${First}.${infer Rest}` ? Rest : never

/** A model named by its path is not known to the compiler, nor are its relations. */
type IsUnknown<M> = M extends { readonly $unknown: true } ? true : false

type IsPath<M, Path> = string extends Path
  ? true
  : IsUnknown<M> extends true
    ? true
    : [RelationOf<M, Head<Path>>] extends [never]
      ? false
      : Path extends `${infer First}.${infer Rest}`
        ? IsPath<RelatedOf<M, First>, Rest>
        : true

/** The paths that could stand for a wrong one: as far as it is right, and then each relation that there is. */
type Choices<M, Path, Before extends string = ''> = Path extends `${infer First}.${infer Rest}`
  ? [RelationOf<M, First>] extends [never]
    ? Names<M, Before>
    : Choices<RelatedOf<M, First>, Rest, `${Before}${First}.`>
  : Names<M, Before>

type Names<M, Before extends string> = [RelationName<M>] extends [never]
  ? Before extends `${infer Right}.`
    ? Right
    : never
  : `${Before}${RelationName<M>}`

/** The path if it leads through relations, as `posts.author` does; otherwise the choices, for the error to list. */
export type RelationPath<M, Path> = Path extends unknown
  ? IsPath<M, Path> extends true
    ? Path
    : Choices<M, Path>
  : never

/** The relation at the end of a path. */
export type RelationAt<M, Path, Otherwise> = Path extends `${infer First}.${infer Rest}`
  ? RelationAt<RelatedOf<M, First>, Rest, Otherwise>
  : [RelationOf<M, WithoutColumns<Path>>] extends [never]
    ? Otherwise
    : RelationOf<M, WithoutColumns<Path>>

type Counted<R, Model> =
  R extends Relates<'many'> ? Collection<Model> : R extends Relates<'one'> ? Model : Model | null

export type RelationValue<M, Name, Nested = never> = [RelationOf<M, Name>] extends [never]
  ? unknown
  : Counted<RelationOf<M, Name>, RelatedOf<M, Name> & Loaded<RelatedOf<M, Name>, Nested>>

/** The `$$name` properties that loading these paths gives a model. */
export type Loaded<M, Path> = [Path] extends [never]
  ? unknown
  : { readonly [First in Head<Path> & string as `$$${First}`]: RelationValue<M, First, Tail<Path, First>> }

type SnakeCase<Name> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${SnakeCase<Rest>}`
  : ''

/** `posts`, or `posts as published`. */
export type AggregatedName<M, Name> = Name extends `${infer Relation} as ${string}`
  ? IsPath<M, Relation> extends true
    ? Name
    : Choices<M, Relation>
  : RelationPath<M, Name>

/** An object with a wrong key leaves its path unknown. This takes nothing new, and puts the choices in that error too. */
type Hint<M, Path> = string extends Path ? readonly RelationName<M>[] : never

/** A method with overloads has the one that takes these last, as that is the one whose error the compiler shows. */
export type Paths<M, Path> = (RelationPath<M, Path> | readonly RelationPath<M, Path>[] | Hint<M, Path>)[]

export type AggregatedNames<M, Name extends string> = (
  | AggregatedName<M, Name>
  | readonly AggregatedName<M, Name>[]
  | Hint<M, Name>
)[]

export type Loading<Query, M, Path> = Query & Typed<Loaded<M, Path>>

/** The attribute that an aggregate of a relation adds, such as `posts_count`. */
export type Aggregated<Name extends string, Suffix extends string, Value> = {
  [N in Name as N extends `${string} as ${infer Alias}` ? Alias : `${SnakeCase<N>}_${Suffix}`]: Value
}

/** `scopeActive(query, ...rest)` on a model is `active(...rest)` on its queries. */
export type Scopes<M> = {
  [
    K in keyof M as K extends `scope${infer Name}`
      ? M[K] extends Function
        ? Uncapitalize<Name>
        : never
      : never
  ]: M[K] extends (query: never, ...rest: infer Rest) => unknown
    ? <Query>(this: Query, ...rest: Rest) => Query
    : never
}
