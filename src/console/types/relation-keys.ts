import { describeRelation, relationNames } from '../../database/orm/describe-model.js'
import type { ModelDefinition } from '../../database/orm/model/definition.js'

/** Each `table.column` that a relation fills in, with the key that it then holds, where that is of one table. */
export type RelationKeys = ReadonlyMap<string, string | undefined>

async function keysOf({ model }: ModelDefinition, name: string): Promise<[string, string?][]> {
  const { kind, keys } = await describeRelation(model, name)
  const [own, related] = keys as [string, string]
  switch (kind) {
    case 'belongsTo':
      return [[own, related]]
    case 'hasOne':
    case 'hasMany':
      return [[related, own]]
    case 'morphTo':
      return [[own], [related]]
    case 'morphOne':
    case 'morphMany':
      return [[related], [related.replace(/_id$/, '_type')]]
    default:
      return []
  }
}

export async function relationKeys(definitions: ModelDefinition[]): Promise<RelationKeys> {
  const found = new Map<string, string | undefined>()
  for (const definition of definitions) {
    for (const name of relationNames(definition)) {
      // A relation that fails is for model:check to report.
      for (const [column, target] of await keysOf(definition, name).catch(() => []))
        found.set(column, target ?? found.get(column))
    }
  }
  return found
}
