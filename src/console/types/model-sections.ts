import type { ModelFile } from './model-files.js'
import { modelSection } from './model-section.js'
import { type ModelShape, modelShape, type Property } from './model-shape.js'
import { type RelationKeys, relationKeys } from './relation-keys.js'
import type { KnownColumn, Tables } from './tables.js'

/** A counter never reaches 2^53, and so neither does a key that refers to one. */
async function columnsOf(
  { definition }: ModelFile,
  tables: Tables,
  keys: RelationKeys,
): Promise<KnownColumn[]> {
  const { table } = definition
  const connection = definition.connection()
  const columns: KnownColumn[] = []
  for (const column of await tables.columns(connection, table)) {
    const target = column.target ?? keys.get(`${table}.${column.name}`)
    const isCounted =
      column.isCounter || (column.isBig && target && (await tables.isCounter(connection, target, table)))
    columns.push(isCounted ? { ...column, isBig: false } : column)
  }
  return columns
}

function inheritedBy({ definition }: ModelFile, shapes: Map<ModelFile, ModelShape>): Map<string, Property> {
  const extend = (child: ModelFile['definition'], parent: ModelFile['definition']) =>
    child.model.prototype instanceof parent.model
  const nearestLast = [...shapes]
    .filter(([other]) => extend(definition, other.definition))
    .sort(([left], [right]) => (extend(left.definition, right.definition) ? 1 : -1))
  return new Map(nearestLast.flatMap(([, { properties }]) => [...properties]))
}

/** The section of each wanted model that has a table. The relations of all of them count. */
export async function modelSections(
  wanted: ModelFile[],
  all: ModelFile[],
  tables: Tables,
): Promise<Map<ModelFile, string>> {
  const keys = await relationKeys(all.map(({ definition }) => definition))
  const shapes = new Map<ModelFile, ModelShape>()
  const foreignKeys = new Set(keys.keys())
  for (const file of wanted) {
    const columns = await columnsOf(file, tables, keys)
    if (columns.length > 0) shapes.set(file, modelShape(file, columns))
    for (const { name, target } of columns) if (target) foreignKeys.add(`${file.definition.table}.${name}`)
  }

  const sections = new Map<ModelFile, string>()
  for (const [file, shape] of shapes) {
    const isKey = (column: string) => foreignKeys.has(`${file.definition.table}.${column}`)
    sections.set(file, modelSection(file, shape, inheritedBy(file, shapes), isKey))
  }
  return sections
}
