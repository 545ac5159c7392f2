import type { ModelFile } from './model-files.js'
import type { ModelShape, Property } from './model-shape.js'
import { block, literal, propertyName, unionOf } from './type-text.js'

/** The columns that `Model` declares itself, and the types that fit those declarations. */
const INSTANT = /^Date( \| null)?$/
const STANDARD_COLUMNS = new Map([
  ['id', /^(number|string|number \| string)$/],
  ['created_at', INSTANT],
  ['updated_at', INSTANT],
  ['deleted_at', INSTANT],
])

function propertyLines(properties: [string, Property][]): string[] {
  return properties.map(
    ([name, { type, isReadOnly }]) => `${isReadOnly ? 'readonly ' : ''}${propertyName(name)}: ${type}`,
  )
}

function factLines({ required, takes }: ModelShape, isKey: (column: string) => boolean): string[] {
  const names = (fact: string, columns: string[]) =>
    columns.length > 0 ? [`${fact}: ${unionOf(columns.map(literal))}`] : []
  const taken = Array.from(takes, ([name, type]) => `${propertyName(name)}: ${type}`)
  return [
    ...names(
      'required',
      required.filter((name) => !isKey(name)),
    ),
    ...names('keys', required.filter(isKey)),
    ...(taken.length > 0 ? block('takes: ', taken) : []),
  ]
}

/** Loosens those of `Model`'s own columns that this table has in another type. */
function unusualLines({ properties }: ModelShape): string[] {
  const unusual = [...properties].filter(
    ([name, { type }]) => STANDARD_COLUMNS.get(name)?.test(type) === false,
  )
  if (unusual.length === 0) return []
  const members = unusual.map(([name]) => `'unusual ${name}': true`)
  return block(`declare module 'espalier' `, block('interface GeneratedTypes ', members))
}

/**
 * Merges a model's columns into its class. They come in as a base type, so that the class may declare one more
 * narrowly. A base class wins over that, so the columns that it has too are members of the interface.
 *
 * @param inherited The properties that the file gives to the models that this one extends.
 */
export function modelSection(
  { module, name, isDefault }: ModelFile,
  shape: ModelShape,
  inherited: ReadonlyMap<string, Property>,
  isKey: (column: string) => boolean,
): string {
  const added = [...shape.properties].filter(([column, { type }]) => inherited.get(column)?.type !== type)
  const overrides = ([column]: [string, Property]) => STANDARD_COLUMNS.has(column) || inherited.has(column)
  const base = block(
    `${isDefault ? 'export default ' : ''}interface ${name} extends espalier.TableColumns<`,
    propertyLines(added.filter((each) => !overrides(each))),
    '> ',
  )
  const members = [
    ...propertyLines(added.filter(overrides)),
    ...block('readonly $tableTypes?: espalier.TableTypes<', factLines(shape, isKey), '>'),
  ]
  const declaration = [...base.slice(0, -1), ...block(base.at(-1)!, members)]
  return [...block(`declare module ${module} `, declaration), ...unusualLines(shape)].join('\n')
}
