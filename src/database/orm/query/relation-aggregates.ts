import { snakeCase } from '../../../support/names.js'
import type { Awaitable } from '../../../support/types.js'
import type { Connection } from '../../connection/connection.js'
import type { Row } from '../../dialects/pool.js'
import { checkCount, checkOperator, invalidQuery, splitAlias } from '../../query/arguments.js'
import type { Compiler, Fragment, Selection } from '../../query/compiler.js'
import { among, comparison, group } from '../../query/conditions.js'
import { QueryBuilder } from '../../query/query-builder.js'
import { and } from '../../query/query-state.js'
import type { Aggregate } from '../../query/selections.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { whenLoaded } from '../model/model-paths.js'
import type { ModelClass } from '../model/settings.js'
import { keyColumns } from '../model/rows.js'
import { assertOwnTenant, confined } from '../tenants/confinement.js'
import { deferred } from './deferred.js'
import { byClass, namedConstraints } from './eager-loads.js'
import { matcherFor } from './key-matching.js'
import { BATCH_SIZE, inBatches, linkValue, ROWS_PER_CONDITION } from './keys.js'
import {
  type Constraint,
  type Correlated,
  type MorphConstraint,
  unboundRelation,
} from './relation-contract.js'

interface Owner {
  definition: ModelDefinition
  connection: Connection
}

interface HasRelations {
  whereHas(path: string, constraint?: Constraint, operator?: unknown, count?: unknown): unknown
}

export type MorphTypes = ModelClass<unknown> | readonly ModelClass<unknown>[] | '*'

/** Builds now, unless a callback is async or a model named by its path is still loading. */
function lazily(build: () => Awaitable<Correlated[]>): () => Correlated[] {
  const built = whenLoaded(build)
  return Array.isArray(built) ? () => built : deferred(built as PromiseLike<Correlated[]>)
}

function correlate({ definition, connection }: Owner, name: string, constraint?: Constraint) {
  return lazily(() => unboundRelation(definition, connection, name).correlate(constraint))
}

function countTest(operator: unknown, count: unknown): string {
  return `${checkOperator(operator)} ${checkCount('The count', count)}`
}

function passes(compiler: Compiler, target: Correlated, test: string): string {
  if (test === '>= 1') return target.exists(compiler)
  return test === '< 1' ? `not (${target.exists(compiler)})` : `${target.count(compiler)} ${test}`
}

/** Whether the number of related rows passes a test. */
export function existence(
  owner: Owner,
  path: string,
  constraint?: Constraint,
  operator: unknown = '>=',
  count: unknown = 1,
): Fragment {
  const [name, rest] = path.split(/\.(.*)/) as [string, string?]
  const test = countTest(operator, count)
  if (rest) {
    // "None at the end of the path" is "no such path", not "some parent with none".
    const isNone = test === '< 1'
    const inner = (query: HasRelations) =>
      isNone ? query.whereHas(rest, constraint) : query.whereHas(rest, constraint, operator, count)
    return existence(owner, name, inner, isNone ? '<' : '>=')
  }
  const targets = correlate(owner, name, constraint)
  return (compiler) => {
    const [first] = targets()
    if (first && !first.guard) return `(${passes(compiler, first, test)})`
    // A row of any other type, or of none, has no related row.
    const cases = targets().map(
      (target) => `when ${target.guard!(compiler)} then ${passes(compiler, target, test)}`,
    )
    return cases.length ? `(case ${cases.join(' ')} else 0 ${test} end)` : `(0 ${test})`
  }
}

/** `existence` for a `morphTo`, among the rows whose owner is of these types. */
export function morphExistence(
  { definition, connection }: Owner,
  name: string,
  types: MorphTypes,
  constraint?: MorphConstraint,
  operator: unknown = '>=',
  count: unknown = 1,
): Fragment {
  const test = countTest(operator, count)
  const targets = lazily(() => {
    const relation = unboundRelation(definition, connection, name)
    if (relation.correlateTypes) return relation.correlateTypes(types, constraint)
    throw invalidQuery(`whereHasMorph() needs a morphTo relation, which '${name}' is not. Use whereHas().`)
  })
  return (compiler) => {
    const each = targets().map((target) => `${target.guard!(compiler)} and ${passes(compiler, target, test)}`)
    return `(${each.join(' or ') || compiler.noRows()})`
  }
}

/** The columns that `withCount`, `withSum` and their kin add. */
export function aggregateSelections(
  owner: Owner,
  aggregate: Aggregate | 'exists',
  given: readonly unknown[],
  column = '*',
): Selection[] {
  const suffix = column === '*' ? aggregate : `${aggregate}_${column.replace(/\W+/g, '_')}`
  return namedConstraints(given).map(([named, constraint]): Selection => {
    const [name, alias = `${snakeCase(name)}_${suffix}`] = splitAlias(named)
    if (aggregate === 'exists') {
      const sql = existence(owner, name, constraint)
      return { alias, sql, isPerRow: true, type: () => ({ kind: 'boolean' }), decode: Boolean }
    }
    const targets = correlate(owner, name, constraint)
    const selection = () => {
      const [target] = targets()
      if (target && !target.guard) return target.selection(aggregate, column, alias)
      throw invalidQuery(`'${name}' leads to several models, so it has no ${aggregate}. Use withExists().`)
    }
    let decode: Selection['decode']
    return {
      alias,
      isPerRow: true,
      sql: (compiler) => selection().sql(compiler),
      type: (compiler) => selection().type?.(compiler),
      decode: (value, type) => (decode ??= selection().decode!)(value, type),
    }
  })
}

export async function loadAggregates(
  models: readonly BaseModel[],
  aggregate: Aggregate | 'exists',
  given: readonly unknown[],
  column?: string,
): Promise<void> {
  for (const parents of byClass(models)) {
    const { definition, connection } = parents[0]!.$store
    for (const { $store } of parents) assertOwnTenant($store)
    const selections = aggregateSelections({ definition, connection }, aggregate, given, column)
    const rows = await ownRowsOf(parents, selections)
    for (const { alias } of selections) {
      definition.expose(alias!)
      for (const [index, { $store }] of parents.entries())
        $store.setSaved(alias!, rows[index]?.[alias!] ?? null)
    }
  }
}

/** For each model, these columns of its own row. */
async function ownRowsOf(models: BaseModel[], selections: Selection[]): Promise<(Row | undefined)[]> {
  const { definition, connection } = models[0]!.$store
  const columns = await connection.catalog.columns(definition.table)
  const names = keyColumns(definition, columns)
  const keys = models.map((model) => names.map((name) => linkValue(model, name)))
  const query = new QueryBuilder(connection)
    .change(definition.blankState)
    .select(names)
    .addSelections(selections)

  const isKey = (key: unknown[]) => group(names.map((name, index) => and(comparison(name, '=', key[index]))))
  const isAmong = (batch: unknown[][]) =>
    names.length === 1
      ? among(names[0]!, batch.flat())
      : group(batch.map((key) => ({ or: true, sql: isKey(key) })))
  const rows = await inBatches(
    keys.filter((key) => !key.includes(null)),
    (batch) => {
      const own = query.clone().addCondition(isAmong(batch))
      return own.change(confined(definition, own.state)).get()
    },
    names.length === 1 ? BATCH_SIZE : ROWS_PER_CONDITION,
  )

  const matchers = names.map((name) => matcherFor(columns.get(name)))
  const idOf = (key: unknown[]) => JSON.stringify(key.map((value, index) => String(matchers[index]!(value))))
  const stored = (key: unknown[]) =>
    key.map((value, index) => definition.stored(names[index]!, value, columns.get(names[index]!)))
  const byId = new Map(rows.map((row) => [idOf(names.map((name) => row[name])), row]))
  return keys.map((key) => byId.get(idOf(stored(key))))
}
