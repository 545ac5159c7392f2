import type { Checked, GeneratedTypes } from '../../support/generated-types.js'

type Abilities = GeneratedTypes extends { abilities: infer Names extends string } ? Names : string

/** A policy's `viewAny` also answers to `view-any`, `view_any` and `view any`. */
type Separated<Name, By extends string> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `${By}${Lowercase<First>}`}${Separated<Rest, By>}`
  : ''

type Spellings<Name> = Name | Separated<Name, '-'> | Separated<Name, '_'> | Separated<Name, ' '>

export type Ability<Name extends string> = string extends Abilities
  ? string
  : Checked<Name, Abilities, Spellings<Abilities>>
