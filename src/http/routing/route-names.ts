import type { Checked, GeneratedTypes } from '../../support/generated-types.js'
import type { UrlParams } from './build-url.js'

/** The parameters that each named route must be given, in the order of its path. */
type Routes = GeneratedTypes extends { routes: infer Given } ? Given : never

type Value = string | number | bigint | boolean | object
type Lone = string | number | { getRouteKeyName(): string }

/** Other names go into the query string. An instance of a class fits no index signature: hence the union. */
type ByName<Name extends string> = Record<Name, Value> | (Record<Name, Value> & Record<string, unknown>)
type InOrder<Names extends string[]> = [...{ [Index in keyof Names]: Value }, ...unknown[]]

type Params<Names extends string[]> =
  | ByName<Names[number]>
  | InOrder<Names>
  | (Names extends [string] ? Lone : never)

export type RouteName<Name extends string> = [Routes] extends [never] ? string : Checked<Name, keyof Routes>

/** What follows a route's name in a call: its parameters, and then the rest. */
export type RouteArguments<Name extends string, Rest extends unknown[] = []> = [Routes] extends [never]
  ? [params?: UrlParams, ...Rest]
  : [Name] extends [keyof Routes]
    ? Routes[Name] extends infer Names extends [string, ...string[]]
      ? [params: Params<Names>, ...Rest]
      : [params?: UrlParams, ...Rest]
    : [params?: UrlParams, ...Rest]
