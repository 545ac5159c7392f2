import { describeRelation, type RelationDescription } from '../database/orm/describe-model.js'
import type { TableColumns } from '../database/connection/catalog.js'
import { Model } from '../database/orm/model.js'
import { definitionOf, type ModelDefinition } from '../database/orm/model/definition.js'
import type { ModelClass } from '../database/orm/model/settings.js'
import { SchemaBuilder } from '../database/schema/schema-builder.js'
import type { ForeignKeyInfo } from '../database/schema/schema-reader.js'
import { messageOf } from '../support/espalier-error.js'
import { type Constructor, isSubclass } from '../support/types.js'
import type { JsonSchema } from './document.js'
import { attributeSchema } from './schemas/attribute-schema.js'

interface Attribute {
  schema: JsonSchema
  nullable: boolean
  /** Whether the property, put in JSON as it is, comes out as the model would write it. */
  isPlain: boolean
}

interface ModelFacts {
  definition: ModelDefinition
  attributes: Map<string, Attribute>
  relations: Map<string, RelationDescription>
  hasTable: boolean
}

export function isModel(value: unknown): value is Constructor {
  return isSubclass(value, Model)
}

async function readTable(definition: ModelDefinition): Promise<TableColumns> {
  const connection = definition.connection()
  const columns = new Map(await connection.catalog.load(definition.table))
  if (columns.size === 0) return columns
  // Where an enum is text with a check, only the schema reader knows its values. It does not read views.
  const details = await new SchemaBuilder(connection).getColumns(definition.table).catch(() => [])
  for (const { name, values, type } of details) {
    if (values && !/^set\b/i.test(type)) columns.set(name, { ...columns.get(name)!, values })
  }
  return columns
}

async function readForeignKeys(schema: SchemaBuilder): Promise<(ForeignKeyInfo & { table: string })[]> {
  const keys = []
  for (const table of await schema.getTableListing())
    keys.push(...(await schema.getForeignKeys(table)).map((key) => ({ ...key, table })))
  return keys
}

function attributesOf({ definition, relations }: ModelFacts, columns: TableColumns): Map<string, Attribute> {
  const owners = [...relations.values()].filter(
    ({ kind, related }) => kind === 'belongsTo' && definitionOf(related[0]!).settings.$incrementing,
  )
  const counted = owners.map(({ keys }) => keys[0])
  if (definition.settings.$incrementing) counted.push(definition.qualify(definition.key))

  return new Map(
    Array.from((columns.size > 0 ? columns : definition.columns).keys(), (name) => {
      const [column, declared, cast] = [
        columns.get(name),
        definition.columns.get(name),
        definition.casts.get(name),
      ]
      const schema = attributeSchema({
        column,
        declared,
        cast,
        isCounted: counted.includes(definition.qualify(name)),
      })
      const nullable = column
        ? column.nullable && !column.primary
        : (declared!.nullable ?? declared!.reflected === Object)
      return [name, { schema, nullable, isPlain: !cast?.serialize && !schema.contentEncoding }]
    }),
  )
}

/** What is known of each model. It answers at once, and notes the models whose tables it has yet to read. */
export class ModelCatalog {
  readonly #facts = new Map<Constructor, ModelFacts>()
  readonly #unread = new Set<ModelFacts>()
  readonly #referenced = new Map<Constructor, boolean | undefined>()
  /** By connection. */
  readonly #foreignKeys = new Map<unknown, Promise<(ForeignKeyInfo & { table: string })[]>>()
  readonly #warn: (message: string) => void

  constructor(warn: (message: string) => void) {
    this.#warn = warn
  }

  of(type: Constructor): ModelFacts {
    let facts = this.#facts.get(type)
    if (!facts) {
      facts = {
        definition: definitionOf(type as ModelClass),
        attributes: new Map(),
        relations: new Map(),
        hasTable: false,
      }
      this.#facts.set(type, facts)
      this.#unread.add(facts)
    }
    return facts
  }

  /** Whether a foreign key can refuse the deletion of a row, or of one that goes with it. */
  isReferenced(type: Constructor): boolean {
    if (!this.#referenced.has(type)) this.#referenced.set(type, undefined)
    return this.#referenced.get(type) === true
  }

  /** Reads the models that were asked for, and says whether there were any. */
  async catchUp(): Promise<boolean> {
    const wasBehind = this.#unread.size > 0
    for (const facts of this.#unread) {
      const { model, relations } = facts.definition
      for (const name of relations) {
        // A relation that needs a real row to be built stays undescribed.
        const relation = await describeRelation(model, name).catch(() => undefined)
        if (relation) facts.relations.set(name, relation)
      }
      const columns = await this.#columnsOf(facts.definition)
      facts.attributes = attributesOf(facts, columns)
      facts.hasTable = columns.size > 0
    }
    this.#unread.clear()

    const unknown = [...this.#referenced].filter(([, isReferenced]) => isReferenced === undefined)
    for (const [type] of unknown)
      this.#referenced.set(type, await this.#readReferences(this.of(type).definition))
    return wasBehind || unknown.length > 0
  }

  async #readReferences(definition: ModelDefinition): Promise<boolean> {
    if (!this.of(definition.model as Constructor).hasTable) return false
    const connection = definition.connection()
    if (!this.#foreignKeys.has(connection))
      this.#foreignKeys.set(connection, readForeignKeys(new SchemaBuilder(connection)))
    const keys = await this.#foreignKeys.get(connection)!
    const emptied = new Set([definition.table])
    for (const table of emptied) {
      for (const key of keys.filter(({ foreignTable }) => foreignTable === table)) {
        if (/^(?:no action|restrict)$/i.test(key.onDelete)) return true
        if (/^cascade$/i.test(key.onDelete)) emptied.add(key.table)
      }
    }
    return false
  }

  async #columnsOf(definition: ModelDefinition): Promise<TableColumns> {
    let problem = `there is no table '${definition.table}'. Run the migrations.`
    try {
      const columns = await readTable(definition)
      if (columns.size > 0) return columns
    } catch (error) {
      problem = `its table cannot be read. ${messageOf(error)}`
    }
    this.#warn(`${definition.name} is described by its declared columns alone, as ${problem}`)
    return new Map()
  }
}
