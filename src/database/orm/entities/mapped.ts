import type { EntityMetadata } from 'typeorm'
import type { RelationMetadata } from 'typeorm/metadata/RelationMetadata.js'
import type { TableColumns } from '../../connection/catalog.js'
import type { Connection } from '../../connection/connection.js'
import type { ModelDefinition } from '../model/definition.js'
import type { Link } from '../relations/relation.js'

/** A model whose table has been read, and so can be an entity. */
export interface MappedModel {
  definition: ModelDefinition
  connection: Connection
  columns: TableColumns
}

/** A model's relation, as far as TypeORM can be told of it. */
export interface MappedRelation {
  name: string
  related: ModelDefinition
  link: Link
  /** Whether its keys say all. Otherwise a join adds the rest as a condition. */
  isPlain: boolean
}

/** What stands behind TypeORM's metadata. That of an `@Entity` class has no entry. */
export const mappedModels: WeakMap<EntityMetadata, MappedModel> = new WeakMap()
export const mappedRelations: WeakMap<RelationMetadata, MappedRelation> = new WeakMap()
