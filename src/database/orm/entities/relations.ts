import type { EntitySchemaRelationOptions } from 'typeorm'
import { snakeCase } from '../../../support/names.js'
import type { Connection } from '../../connection/connection.js'
import { NotReadyError } from '../../query/execution.js'
import { combinesRows } from '../../query/query-state.js'
import type { ModelDefinition } from '../model/definition.js'
import { whenLoaded } from '../model/model-paths.js'
import { unboundRelation } from '../query/relation-contract.js'
import type { PivotLink } from '../relations/pivot-table.js'
import { type Link, Relation } from '../relations/relation.js'
import type { MappedModel, MappedRelation } from './mapped.js'

export type RelationOptions = Record<string, EntitySchemaRelationOptions>

/** By the method's name. Null for one that TypeORM cannot join. */
const described = new WeakMap<ModelDefinition, Map<string, MappedRelation | null>>()

const columnOf = (qualified: string) => qualified.slice(qualified.lastIndexOf('.') + 1)

function describe(definition: ModelDefinition, connection: Connection, name: string): MappedRelation | null {
  const relation: object = unboundRelation(definition, connection, name)
  // A `morphTo` leads to several tables.
  if (!(relation instanceof Relation)) return null
  const { link, state, trashed, lifted } = relation
  const picksRows = state.limit !== undefined || state.offset || (!link.isMany && state.orders.length > 0)
  if (picksRows || combinesRows(state)) return null

  const isNarrowed =
    state.wheres.length > 0 ||
    state.joins.length > (link.joins?.length ?? 0) ||
    Boolean(link.conditions?.length)
  const isWidened = (trashed ?? 'without') !== 'without' || lifted.length > 0
  const isPlain = !isNarrowed && !isWidened && !link.kind.endsWith('Through')
  return { name, related: relation.definition, link, isPlain }
}

/** A model's relations, but for those that name a model by a path which has not been imported yet. */
export function relationsOf({ definition, connection }: MappedModel): MappedRelation[] {
  const known = described.get(definition) ?? new Map<string, MappedRelation | null>()
  described.set(definition, known)
  for (const name of definition.relations) {
    if (known.has(name)) continue
    try {
      known.set(name, describe(definition, connection, name))
    } catch (error) {
      // A relation that is wrongly defined fails when it is used itself.
      if (!(error instanceof NotReadyError)) known.set(name, null)
    }
  }
  return [...known.values()].filter((relation) => relation !== null)
}

export async function loadRelatedModels({ definition, connection }: MappedModel): Promise<void> {
  for (const name of definition.relations) {
    if (described.get(definition)?.has(name)) continue
    await Promise.allSettled([
      (async () => whenLoaded(() => unboundRelation(definition, connection, name)))(),
    ])
  }
}

/** The table between the two sides: its name, and its column for each side with the column that it refers to. */
function tableBetween(link: Link): [table: string, parent: string, related: string, relatedKey: string] {
  const [{ source, fixedColumns }] = link.joins as [NonNullable<Link['joins']>[number]]
  const relatedKey = link.otherKeys?.[0] ?? (link as PivotLink).ownKey
  return [source.table!, columnOf(link.relatedKey), columnOf(fixedColumns![0]!), columnOf(relatedKey)]
}

/** TypeORM only joins these relations: models write their own rows. */
function joinedTo({ model }: ModelDefinition): Omit<EntitySchemaRelationOptions, 'type'> {
  return { target: () => model, persistence: false, createForeignKeyConstraints: false }
}

function ownerOptions(owner: ModelDefinition, name: string, referencedColumnName: string) {
  return { ...joinedTo(owner), type: 'many-to-one' as const, joinColumn: { name, referencedColumnName } }
}

/** Writes the relations of some models in the form of TypeORM's entity schemas. */
export class RelationSchemas {
  readonly #models: Map<ModelDefinition, MappedModel>
  readonly #options = new Map<ModelDefinition, RelationOptions>()

  constructor(models: MappedModel[]) {
    this.#models = new Map(models.map((mapped) => [mapped.definition, mapped]))
    const all = models.flatMap((mapped) => relationsOf(mapped).map((relation) => [mapped, relation] as const))
    // Owners come first, since each may be the inverse side of another relation.
    for (const [mapped, relation] of all) if (relation.link.kind === 'belongsTo') this.#add(mapped, relation)
    for (const [mapped, relation] of all) if (relation.link.kind !== 'belongsTo') this.#add(mapped, relation)
  }

  of(definition: ModelDefinition): RelationOptions {
    if (!this.#options.has(definition)) this.#options.set(definition, {})
    return this.#options.get(definition)!
  }

  #add({ definition, columns }: MappedModel, { name, related, link }: MappedRelation): void {
    const between = link.joins && tableBetween(link)
    const relatedKey = between ? between[3] : columnOf(link.relatedKey)
    const hasKeys = columns.has(link.parentKey) && this.#models.get(related)?.columns.has(relatedKey)
    if (!hasKeys || columns.has(name)) return

    if (between) {
      const [table, parentColumn, relatedColumn] = between
      this.of(definition)[name] = {
        ...joinedTo(related),
        type: 'many-to-many',
        joinTable: {
          name: table,
          joinColumn: { name: parentColumn, referencedColumnName: link.parentKey },
          inverseJoinColumn: { name: relatedColumn, referencedColumnName: relatedKey },
        },
      }
    } else if (link.kind === 'belongsTo') {
      this.of(definition)[name] = ownerOptions(related, link.parentKey, relatedKey)
    } else {
      const inverseSide = this.#ownerOf(related, relatedKey, definition, link.parentKey)
      this.of(definition)[name] = {
        ...joinedTo(related),
        type: link.isMany ? 'one-to-many' : 'one-to-one',
        inverseSide,
      }
    }
  }

  /** TypeORM finds children by their own relation to the parent. Where they declare none, one is made. */
  #ownerOf(child: ModelDefinition, foreignKey: string, parent: ModelDefinition, parentKey: string): string {
    const relations = this.of(child)
    const existing = Object.entries(relations).find(([, { type, target, joinColumn }]) => {
      const keys = joinColumn as { name: string; referencedColumnName: string }
      const isToParent = type === 'many-to-one' && (target as () => unknown)() === parent.model
      return isToParent && keys.name === foreignKey && keys.referencedColumnName === parentKey
    })
    if (existing) return existing[0]
    const name = `inverse_${Object.keys(relations).length}_${snakeCase(parent.name)}`
    relations[name] = ownerOptions(parent, foreignKey, parentKey)
    return name
  }
}
