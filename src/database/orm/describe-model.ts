import type { TableColumns } from '../connection/catalog.js'
import type { Conversion } from './casts/casts.js'
import type { DeclaredColumn } from './model/column.js'
import { definitionOf, type ModelDefinition } from './model/definition.js'
import { whenLoaded } from './model/model-paths.js'
import { confirmRelation } from './model/relation-methods.js'
import type { ModelClass } from './model/settings.js'
import { unboundRelation } from './query/relation-contract.js'
import { MorphTo } from './relations/morph-to.js'
import type { PivotLink } from './relations/pivot-table.js'
import type { Relation } from './relations/relation.js'

export interface RelationDescription {
  /** The method that makes it: `hasMany`. */
  kind: string
  isMany: boolean
  /** Several, or none that are known, for `morphTo`. */
  related: ModelClass[]
  /** The `table.column` names that it goes by. */
  keys: string[]
  /** Whether its models may lack columns, as it selects some or has a default. */
  isPartial: boolean
}

export interface ModelDescription {
  definition: ModelDefinition
  declared: ReadonlyMap<string, DeclaredColumn>
  /** The table's own, read now. Empty when there is no such table. */
  columns: TableColumns
  casts: ReadonlyMap<string, Conversion>
  hidden: readonly string[]
  visible: readonly string[]
  appends: readonly string[]
  relations: readonly string[]
}

/** Runs no SQL. A method that throws is listed, so that describing it can say why. */
export function relationNames(definition: ModelDefinition): string[] {
  return [...definition.relations].filter((name) => {
    try {
      return confirmRelation(definition, name)
    } catch {
      return true
    }
  })
}

export async function describeModel(model: ModelClass<unknown>): Promise<ModelDescription> {
  const definition = definitionOf(model)
  const { $hidden: hidden, $visible: visible, $appends: appends } = definition.settings
  const columns = await definition.connection().catalog.load(definition.table)
  return {
    definition,
    declared: definition.columns,
    columns,
    casts: definition.casts,
    hidden,
    visible,
    appends,
    relations: relationNames(definition),
  }
}

export async function describeRelation(
  model: ModelClass<unknown>,
  name: string,
): Promise<RelationDescription> {
  const definition = definitionOf(model)
  const relation = await whenLoaded(() => unboundRelation(definition, definition.connection(), name))
  if (relation instanceof MorphTo) {
    const { targets = [], typeColumn, idColumn } = relation.morph
    const keys = [typeColumn, idColumn].map((column) => definition.qualify(column))
    return {
      kind: 'morphTo',
      isMany: false,
      related: targets.map((target) => target.model),
      keys,
      isPartial: false,
    }
  }
  const { link, definition: related, state, fallback } = relation as Relation<unknown>
  const joined = link.joins?.[0]?.source
  const relatedKey = joined ? joined.table! + link.relatedKey.slice(joined.alias.length) : link.relatedKey
  const keys = [definition.qualify(link.parentKey), relatedKey, ...(link.otherKeys ?? [])]
  if ('columns' in link)
    keys.push(...(link as PivotLink).columns.map((column) => `${(link as PivotLink).table}.${column}`))
  const isPartial = state.selections.length > 0 || fallback !== undefined
  return {
    kind: link.kind,
    isMany: link.isMany,
    related: [related.model],
    keys: [...new Set(keys)],
    isPartial,
  }
}
