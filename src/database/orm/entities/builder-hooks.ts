import type { QueryExpressionMap } from 'typeorm/query-builder/QueryExpressionMap.js'
import { type MappedModel, mappedModels } from './mapped.js'

export interface Builder {
  expressionMap: QueryExpressionMap
}

type Method = (...args: unknown[]) => unknown

/**
 * Wraps a method of one of TypeORM's builders. They copy themselves and turn into each other, so only the class
 * can carry this. A hook must leave alone what is not a model's, as other data sources share the class.
 */
export function around<Type extends Builder, Args extends unknown[], Result>(
  type: { prototype: Type },
  name: string,
  hook: (builder: Type, standard: (...args: Args) => Result, ...args: Args) => Result,
): void {
  const standard = Reflect.get(type.prototype, name) as Method | undefined
  if (!standard) throw new TypeError(`This version of TypeORM has no '${name}' in its query builders.`)
  Reflect.set(type.prototype, name, function (this: Type, ...args: Args) {
    return hook(this, (...passed) => standard.apply(this, passed) as Result, ...args)
  })
}

/** The model that a builder reads or writes, if it is one. */
export function modelOf({ expressionMap: { mainAlias } }: Builder): MappedModel | undefined {
  return mainAlias?.hasMetadata ? mappedModels.get(mainAlias.metadata) : undefined
}
