import { snakeCase } from '../../../support/names.js'
import type { Connection } from '../../connection/connection.js'
import { ONE } from '../../query/aggregates.js'
import { checkCount, checkOperator, invalidQuery, splitAlias } from '../../query/arguments.js'
import type { Compiler, Fragment, Selection } from '../../query/compiler.js'
import { group } from '../../query/conditions.js'
import { NotReadyError } from '../../query/execution.js'
import type { QueryState } from '../../query/query-state.js'
import { subquerySelection } from '../../query/select-sql.js'
import { type Aggregate, aggregateSelection } from '../../query/selections.js'
import type { BaseModel } from '../model/base-model.js'
import type { ModelDefinition } from '../model/definition.js'
import { byClass, namedConstraints } from './eager-loads.js'
import { type Constraint, type Correlated, unboundRelation } from './relation-contract.js'
import { keyOf } from '../model/identity.js'
import { inBatches, keysOf } from './keys.js'
import { QueryBuilder } from '../../query/query-builder.js'

interface Owner {
  definition: ModelDefinition
  connection: Connection
}

interface HasRelations {
  whereHas(path: string, constraint?: Constraint, operator?: unknown, count?: unknown): unknown
}

const selecting = (selection: Selection) => (rows: QueryState) => ({
  ...rows,
  selections: [selection],
  orders: [],
})
const COUNT = aggregateSelection('count', '*', 'aggregate')

/** Builds now, unless a model named by its path is still loading; then when the statement is written. */
function correlate(
  { definition, connection }: Owner,
  name: string,
  constraint?: Constraint,
): () => Correlated[] {
  const build = () => unboundRelation(definition, connection, name).correlate(constraint)
  try {
    const built = build()
    return () => built
  } catch (error) {
    if (error instanceof NotReadyError) return build
    throw error
  }
}

export function existence(
  owner: Owner,
  path: string,
  constraint?: Constraint,
  operator: unknown = '>=',
  count: unknown = 1,
): Fragment {
  const [name, rest] = path.split(/\.(.*)/) as [string, string?]
  const test = `${checkOperator(operator)} ${checkCount('The count', count)}`
  if (rest) {
    // "None at the end of the path" is "no such path", not "some parent with none".
    const isNone = test === '< 1'
    const inner = (query: HasRelations) =>
      isNone ? query.whereHas(rest, constraint) : query.whereHas(rest, constraint, operator, count)
    return existence(owner, name, inner, isNone ? '<' : '>=')
  }
  const targets = correlate(owner, name, constraint)
  const asks = test === '>= 1' || test === '< 1'
  return (compiler) => {
    const each = targets().map((target) => {
      const sql: Fragment = () => {
        const guard = target.guard ? `${target.guard(compiler)} and ` : ''
        return (
          guard +
          (asks
            ? `exists ${target.subquery(selecting(ONE))(compiler)}`
            : `${target.subquery(selecting(COUNT))(compiler)} ${test}`)
        )
      }
      return { or: true, sql }
    })
    return `${test === '< 1' ? 'not ' : ''}${group(each)(compiler)}`
  }
}

/** The columns that `withCount`, `withSum` and their kin add. */
export function aggregateSelections(
  owner: Owner,
  aggregate: Aggregate | 'exists',
  given: readonly unknown[],
  column = '*',
): Selection[] {
  return namedConstraints(given).map(([named, constraint]) => {
    const [
      name,
      alias = [snakeCase(name), aggregate, ...(column === '*' ? [] : [column.replace(/\W+/g, '_')])].join(
        '_',
      ),
    ] = splitAlias(named)
    if (aggregate === 'exists') {
      return {
        alias,
        sql: existence(owner, name, constraint),
        type: () => ({ kind: 'boolean' }),
        decode: Boolean,
      }
    }
    const targets = correlate(owner, name, constraint)
    const target = () => {
      if (targets().length === 1 && !targets()[0]!.guard) return targets()[0]!
      throw invalidQuery(`'${name}' leads to several models, so it has no ${aggregate}. Use withExists().`)
    }
    const inner = aggregateSelection(aggregate, column, 'aggregate')
    return {
      alias,
      isPerRow: true,
      decode: inner.decode,
      sql: (compiler: Compiler) => target().subquery(selecting(inner))(compiler),
      type: (compiler: Compiler) =>
        subquerySelection(selecting(inner)(target().shapeOf), alias).type!(compiler),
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
    const selections = aggregateSelections({ definition, connection }, aggregate, given, column)
    const query = new QueryBuilder(connection)
      .change(definition.blankState)
      .select(definition.key)
      .addSelections(selections)
    const rows = await inBatches(keysOf(parents, definition.key), (keys) =>
      query.clone().whereIn(definition.key, keys).get(),
    )
    const byKey = new Map(rows.map((row) => [keyOf(row[definition.key]), row]))
    for (const { alias } of selections) {
      definition.expose(alias!)
      for (const { $store } of parents)
        $store.setSaved(alias!, byKey.get(keyOf($store.values[definition.key]))?.[alias!] ?? null)
    }
  }
}
