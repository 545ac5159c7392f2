import type { Checked, GeneratedTypes } from './generated-types.js'

type Views = GeneratedTypes extends { views: infer Names extends string } ? Names : string

type Dotted<Name extends string> = Name extends `${infer Folder}/${infer Rest}`
  ? `${Folder}.${Dotted<Rest>}`
  : Name
type Spellings<Name extends string> = `${'' | '/'}${Name | Dotted<Name> | `${Name}.${'ejs' | 'html'}`}`

export type ViewName<Name extends string> = string extends Views
  ? string
  : Checked<Name, Views, Spellings<Views>>
