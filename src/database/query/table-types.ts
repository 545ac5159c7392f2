import type { GeneratedTypes } from '../../support/generated-types.js'

// What the compiler makes of a model's entry in espalier-types.d.ts.

export type HasTableTypes = GeneratedTypes extends { models: true } ? true : false

/** Lets the generated file write `interface Post extends TableColumns<{ title: string }>`. */
export type TableColumns<Columns> = Columns

interface Facts {
  /** The columns that `create()` must be given. */
  required?: string
  /** More of those, which a parent's relation fills in. */
  keys?: string
  /** What a column takes besides its attribute's type, and the columns that are no properties. */
  takes?: object
}

/** No member has the facts, so that those of a subclass need not fit its parent's. They are read by inference. */
export interface TableTypes<_Facts extends Facts> {
  readonly $table?: never
}

/** The type of an attribute that has a cast of the application's own, or an enum. */
export type CastValue<Setting> = Setting extends
  | { get(stored: never): infer Value }
  | (new () => { get(stored: never): infer Value })
  ? Value
  : unknown extends Setting
    ? unknown
    : Setting[keyof Setting & string]

export type IsTyped<M> = '$tableTypes' extends keyof M ? true : false

export type FactOf<M, Name extends keyof Facts, Otherwise = never> = '$tableTypes' extends keyof M
  ? M['$tableTypes'] extends TableTypes<infer Given> | undefined
    ? Name extends keyof Given
      ? Given[Name]
      : Otherwise
    : Otherwise
  : Otherwise

export type Takes<M> = FactOf<M, 'takes', unknown>

/** A column's usual type, and whatever else its model takes for it. */
export type Taken<M, Column, Usual> = HasTableTypes extends true
  ? Usual | (Column extends keyof Takes<M> ? Takes<M>[Column] : never)
  : Usual

/** A column that every model has. It can be anything once a table of the application has it in another type. */
export type Standard<Name extends string, Usual> = `unusual ${Name}` extends keyof GeneratedTypes
  ? unknown
  : Usual
