import { isPlainObject } from '../../../support/types.js'
import { invalidQuery, kindOf } from '../../query/arguments.js'
import type { QueryBuilder } from '../../query/query-builder.js'
import type { BaseModel } from '../model/base-model.js'
import { whenLoaded } from '../model/model-paths.js'
import { loadedRelation } from '../model/relation-methods.js'
import { type Constraint, type EagerLoads, unboundRelation } from './relation-contract.js'

export const NO_LOADS: EagerLoads = new Map()

/** Flattens what `with` and `withCount` take: names, lists, and objects of names and callbacks. */
export function namedConstraints(given: readonly unknown[]): [string, Constraint | undefined][] {
  if (typeof given[0] === 'string' && typeof given[1] === 'function')
    return [[given[0], given[1] as Constraint]]
  if (given.every((each) => typeof each === 'string')) return given.map((name) => [name, undefined])
  return given.flat().flatMap((each) => {
    if (typeof each === 'string') return [[each, undefined] as [string, Constraint | undefined]]
    if (isPlainObject(each) && Object.values(each).every((value) => typeof value === 'function')) {
      return Object.entries(each as Record<string, Constraint>)
    }
    throw invalidQuery(
      `A relation is given by its name, or as { name: (query) => … }, not as ${kindOf(each)}.`,
    )
  })
}

export function withLoads(loads: EagerLoads, given: readonly unknown[]): EagerLoads {
  const merged = new Map(loads)
  for (const [name, constraint] of namedConstraints(given)) {
    const [path = '', columns] = name.includes(':') ? name.split(':') : [name]
    const constraints = [...(merged.get(path) ?? [])]
    if (columns)
      constraints.push((query: QueryBuilder) =>
        query.select(columns.split(',').map((column) => column.trim())),
      )
    merged.set(path, constraint ? [...constraints, constraint] : constraints)
  }
  return merged
}

/** What to load below each relation that a path starts with. */
export function byFirstName(loads: EagerLoads): Map<string, Map<string, readonly Constraint[]>> {
  const tree = new Map<string, Map<string, readonly Constraint[]>>()
  for (const [path, constraints] of loads) {
    const dot = path.indexOf('.')
    const [name, rest] = dot < 0 ? [path] : [path.slice(0, dot), path.slice(dot + 1)]
    if (!tree.has(name)) tree.set(name, new Map())
    if (rest) tree.get(name)!.set(rest, constraints)
  }
  return tree
}

/** The paths that start with this relation. */
export function under(name: string, loads: EagerLoads): EagerLoads {
  return new Map([...loads].filter(([path]) => path === name || path.startsWith(`${name}.`)))
}

/** The models may be of several classes, as those of a polymorphic relation are. */
export function byClass(models: readonly BaseModel[]): Iterable<BaseModel[]> {
  const groups = new Map<unknown, BaseModel[]>()
  for (const model of models) {
    const group = groups.get(model.constructor)
    if (group) group.push(model)
    else groups.set(model.constructor, [model])
  }
  return groups.values()
}

export async function loadRelations(models: readonly BaseModel[], loads: EagerLoads): Promise<void> {
  for (const parents of byClass(models)) {
    const { definition, connection } = parents[0]!.$store
    for (const [name, nested] of byFirstName(loads)) {
      const built = whenLoaded(() => unboundRelation(definition, connection, name))
      const relation = built instanceof Promise ? await built : built
      await relation.loadOnto(parents, name, loads.get(name) ?? [], nested)
    }
  }
}

export async function loadMissingRelations(models: readonly BaseModel[], loads: EagerLoads): Promise<void> {
  for (const [name, nested] of byFirstName(loads)) {
    await loadRelations(
      models.filter((model) => !model.relationLoaded(name)),
      new Map([[name, loads.get(name) ?? []]]),
    )
    const related = nested.size
      ? models.flatMap((model) => (loadedRelation(model, name) ?? []) as BaseModel[])
      : []
    await loadMissingRelations([...new Set(related)], nested)
  }
}

/** The paths of everything that is loaded, however deep. */
export function loadedPaths(models: BaseModel[], seen = new Set<BaseModel>()): string[] {
  const paths = new Set<string>()
  for (const model of models) {
    const { relations, definition } = model.$store
    if (!relations || seen.has(model)) continue
    seen.add(model)
    for (const [name, related] of Object.entries(relations)) {
      if (!definition.relations.has(name)) continue
      paths.add(name)
      for (const path of loadedPaths([related ?? []].flat() as BaseModel[], seen))
        paths.add(`${name}.${path}`)
    }
  }
  return [...paths]
}
