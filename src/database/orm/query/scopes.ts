import { didYouMean } from '../../../support/did-you-mean.js'
import { capitalize } from '../../../support/names.js'
import { bracketed, isNull } from '../../query/conditions.js'
import type { QueryBuilder } from '../../query/query-builder.js'
import { and, type QueryState } from '../../query/query-state.js'
import { invalidModel } from '../errors.js'
import type { ModelDefinition } from '../model/definition.js'

export type Trashed = 'without' | 'with' | 'only'

/** What scopes need of a model's query. */
interface ScopedQuery extends Pick<QueryBuilder, 'state'> {
  definition: ModelDefinition
  lifted: readonly string[] | 'all'
  trashed: Trashed
  clone(): ScopedQuery
}

export function applyLocalScope(query: ScopedQuery, name: string, args: unknown[]): void {
  const { settings, members, name: model } = query.definition
  const method = `scope${capitalize(name)}`
  if (!members.methods.has(method)) {
    throw invalidModel(
      `${model} has no method ${method}.${didYouMean(method, members.methods.keys())} Define it to use the scope.`,
    )
  }
  applyBracketed(query, () =>
    Reflect.apply(Reflect.get(settings, method) as () => void, settings, [query, ...args]),
  )
}

/** The query's state under the global scopes that it has not lifted, and its model's soft deletes. */
export function withGlobalScopes(query: ScopedQuery): QueryState {
  const { definition, lifted, trashed } = query
  const { settings, globalScopes, table } = definition
  let { state } = query
  for (const [name, scope] of globalScopes.current()) {
    if (lifted === 'all' || lifted.includes(name)) continue
    const copy = query.clone()
    copy.state = state
    applyBracketed(copy, () => scope(copy as never))
    state = copy.state
  }
  if (!settings.$softDeletes || trashed === 'with') return state
  const visible = isNull(`${state.source?.alias ?? table}.${settings.DELETED_AT}`, trashed === 'without')
  return { ...state, wheres: [...bracketed(state.wheres), and(visible)] }
}

/** Keeps the conditions that a scope adds apart from the rest, so that no `or` reaches across. */
function applyBracketed(query: ScopedQuery, apply: () => unknown): void {
  const before = query.state.wheres
  query.state = { ...query.state, wheres: [] }
  apply()
  const added = bracketed(query.state.wheres)
  query.state = { ...query.state, wheres: added.length ? [...bracketed(before), ...added] : before }
}

const withScopeMethods = new WeakSet<ModelDefinition>()

/** Makes `query.active()` stand for `query.scope('active')`. */
export function defineScopeMethods(definition: ModelDefinition, prototype: object): void {
  if (withScopeMethods.has(definition)) return
  withScopeMethods.add(definition)
  for (const method of definition.members.methods.keys()) {
    const name = /^scope[A-Z]/.test(method) ? method[5]!.toLowerCase() + method.slice(6) : undefined
    if (!name || name in prototype || name === 'then') continue
    Object.defineProperty(prototype, name, {
      value(this: { scope(name: string, ...args: unknown[]): unknown }, ...args: unknown[]) {
        return this.scope(name, ...args)
      },
    })
  }
}
