import type { AttributeName } from '../../database/orm/model/model-types.js'

/** What a client may ask of a list. Anything else is a 422. */
export interface ListOptions<M> {
  /** `?filter[name]=Pen` */
  filters?: AttributeName<M>[]
  /** `?filter[category][name]=Office`, for `{ category: ['name'] }`. */
  relationFilters?: Partial<Record<keyof M & string, string[]>>
  /** `?in[status][]=draft&in[status][]=paid` */
  choices?: AttributeName<M>[]
  /** `?from[price]=5&to[price]=10`. Both ends are included. */
  ranges?: AttributeName<M>[]
  /** `?search=blue pen` finds the records that have each word in one of these columns. */
  search?: AttributeName<M>[]
  /** Whether a blank filter tests for null, as by default, or is none, as a form's "All" choice means. */
  blankFilter?: 'null' | 'all'
  sorts?: AttributeName<M>[]
  /** Relations, with a dot for one that is further away. */
  includes?: (`${keyof M & string}` | `${keyof M & string}.${string}`)[]
  /** The greatest `per_page`. Default 100. */
  maxPerPage?: number
}

export type AnyListOptions = ListOptions<Record<string, unknown>>
