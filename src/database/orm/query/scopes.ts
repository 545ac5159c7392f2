import { didYouMean } from '../../../support/did-you-mean.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { capitalize } from '../../../support/names.js'
import { isUnfinished } from '../../query/callbacks.js'
import type { Fragment } from '../../query/compiler.js'
import { bracketed, group, isNull } from '../../query/conditions.js'
import { and, type QueryState } from '../../query/query-state.js'
import { invalidModel } from '../errors.js'
import type { ModelDefinition } from '../model/definition.js'
import type { Hook } from '../model/hooks.js'
import { confined } from '../tenants/confinement.js'
import { deferred } from './deferred.js'

/** Unless a query says otherwise, it hides soft-deleted rows. */
export type Trashed = 'without' | 'with' | 'only' | undefined
/** The global scopes to leave out. */
export type Lifted = readonly string[] | 'all'

/** What scopes need of a model's query. */
interface ScopedQuery {
  state: QueryState
  definition: ModelDefinition
  lifted: Lifted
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
  const scope = Reflect.get(settings, method) as (...args: unknown[]) => unknown
  Object.assign(
    query,
    scoped(query, query.state, name, (copy) => scope.call(settings, copy, ...args)),
  )
}

/** The query's state under the global scopes that it has not lifted, its tenant, and its model's soft deletes. */
export function withGlobalScopes(query: ScopedQuery): QueryState {
  const { definition, lifted, trashed } = query
  const { settings, globalScopes, table } = definition
  let { state } = query
  for (const [name, scope] of globalScopes.current()) {
    if (lifted !== 'all' && !lifted.includes(name)) state = scoped(query, state, name, scope).state
  }
  state = confined(definition, state)
  if (!settings.$softDeletes || trashed === 'with') return state
  const visible = isNull(`${state.source?.alias ?? table}.${settings.DELETED_AT}`, trashed !== 'only')
  return { ...state, wheres: [...bracketed(state.wheres), and(visible)] }
}

/** A copy of the query with a scope applied. The scope's conditions stay apart, so that no `or` reaches across. */
function scoped(query: ScopedQuery, state: QueryState, name: string, scope: Hook): ScopedQuery {
  const given = query.clone()
  given.state = { ...state, wheres: [] }
  const returned = scope(given as never)

  const isAsync = isUnfinished(returned)
  const result = isAsync ? given.clone() : given
  const added = isAsync ? [and(lateConditions(name, returned, given))] : bracketed(given.state.wheres)
  result.state = {
    ...given.state,
    wheres: added.length ? [...bracketed(state.wheres), ...added] : state.wheres,
  }
  return result
}

/**
 * The conditions that an async scope has added by the time it ends. The statement waits for them. Its shape is
 * settled before that, so a scope that adds any other clause late is refused.
 */
function lateConditions(name: string, running: PromiseLike<unknown>, query: ScopedQuery): Fragment {
  const shapeOf = ({ state, ...rest }: ScopedQuery): unknown[] =>
    Object.values({ ...rest, ...state, wheres: undefined })
  const before = shapeOf(query)
  const conditions = deferred(
    running.then(() => {
      if (shapeOf(query).every((part, index) => part === before[index])) return group(query.state.wheres)
      throw new EspalierError(
        'E_ASYNC_CALLBACK',
        `After an await, the scope '${name}' of ${query.definition.name} may add only conditions. ` +
          `Add its joins, orders and other clauses before the first await, or use whereIn() with a subquery.`,
      )
    }),
  )
  return (compiler) => conditions()(compiler)
}

/** Methods that came after the first release. An application's scope of the same name goes on working. */
const YIELDING = /^(or)?where(FullText|(Has|DoesntHave)Morph)$/i

const withScopeMethods = new WeakSet<ModelDefinition>()

/** Makes `query.active()` stand for `query.scope('active')`. */
export function defineScopeMethods(definition: ModelDefinition, prototype: object): void {
  if (withScopeMethods.has(definition)) return
  withScopeMethods.add(definition)
  for (const method of definition.members.methods.keys()) {
    const name = /^scope[A-Z]/.test(method) ? method[5]!.toLowerCase() + method.slice(6) : undefined
    if (!name || name === 'then' || (name in prototype && !YIELDING.test(name))) continue
    const builtIn = YIELDING.test(name)
      ? (Reflect.get(prototype, name) as (...args: unknown[]) => unknown)
      : undefined
    Object.defineProperty(prototype, name, {
      configurable: true,
      value(this: ScopedQuery, ...args: unknown[]) {
        if (builtIn && !this.definition.members.methods.has(method)) return builtIn.apply(this, args)
        applyLocalScope(this, name, args)
        return this
      },
    })
  }
}
