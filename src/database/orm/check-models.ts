import { didYouMean } from '../../support/did-you-mean.js'
import { messageOf } from '../../support/espalier-error.js'
import type { ColumnKind, TableColumn } from '../dialects/column-type.js'
import { describeModel, describeRelation, type ModelDescription } from './describe-model.js'
import type { DeclaredColumn } from './model/column.js'
import { definitionOf } from './model/definition.js'
import type { ModelClass } from './model/settings.js'

interface Disagreement {
  model: string
  problem: string
}

/** The kinds of column that a stated type, or else a property's own, can stand for. */
const HOLDERS = new Map<unknown, ColumnKind[]>([
  ['text', ['text', 'uuid']],
  ['uuid', ['uuid', 'text']],
  ['boolean', ['boolean', 'integer']],
  ['json', ['json', 'text']],
  [String, ['text', 'uuid', 'decimal', 'date', 'time', 'json']],
  [Number, ['integer', 'float', 'json']],
  [Boolean, ['boolean', 'integer', 'json']],
  [Date, ['datetime']],
])

function typeProblem(
  { definition }: ModelDescription,
  { name, kind, type, reflected, nullable }: DeclaredColumn,
  column: TableColumn,
): string | undefined {
  if (nullable !== undefined && nullable !== column.nullable) {
    return `'${name}' is declared ${nullable ? '' : 'not '}nullable, and the column is ${nullable ? 'NOT NULL' : 'nullable'}.`
  }
  const { $casts, $dateFormat } = definition.settings
  const isConverted =
    name in $casts || ($dateFormat && definition.casts.has(name)) || definition.attributeMethod('get', name)
  // An id beyond 2^53 is read as text.
  const isLargeInteger = !kind && reflected === String && (column.range?.[1] ?? 0n) > Number.MAX_SAFE_INTEGER
  const holders = HOLDERS.get(kind ?? reflected) ?? (kind && [kind])
  if (isConverted || isLargeInteger || column.kind === 'other' || !holders || holders.includes(column.kind))
    return undefined
  return `'${name}' is declared as ${type ?? (reflected as Function).name}, and the column is ${column.declared}.`
}

function* columnProblems(description: ModelDescription, isTyped: boolean): Generator<string> {
  const { definition, declared, columns } = description
  const { table, key, settings, tenantColumn, versionColumn } = definition
  const missing = (name: string, by: string) =>
    `${by} names '${name}', which ${table} does not have.${didYouMean(name, columns.keys())}`
  const isKnown = (name: string) =>
    columns.has(name) ||
    definition.members.properties.has(name) ||
    definition.relations.has(name) ||
    name === 'pivot' ||
    definition.attributeMethod('get', name) ||
    definition.attributeMethod('set', name)

  const primary = [...columns.values()].filter((column) => column.primary).map(({ name }) => name)
  if (!columns.has(key) && primary.length < 2) yield missing(key, '$primaryKey')
  else if (primary.length === 1 && primary[0] !== key)
    yield `$primaryKey is '${key}', and the table's is '${primary[0]}'.`
  if (settings.$softDeletes && !columns.has(settings.DELETED_AT))
    yield missing(settings.DELETED_AT, '$softDeletes')
  if (tenantColumn && !columns.has(tenantColumn)) yield missing(tenantColumn, '$tenant')
  if (versionColumn && !columns.has(versionColumn)) yield missing(versionColumn, '$version')

  for (const declaration of declared.values()) {
    const column = columns.get(declaration.name)
    const problem = column
      ? typeProblem(description, declaration, column)
      : missing(declaration.name, '@Column')
    if (problem) yield problem
  }
  const lists = {
    $fillable: settings.$fillable,
    $guarded: settings.$guarded,
    $hidden: settings.$hidden,
    $casts: Object.keys(settings.$casts),
  }
  for (const [setting, names] of Object.entries(lists)) {
    for (const name of names) if (name !== '*' && !isKnown(name.split('->')[0]!)) yield missing(name, setting)
  }
  for (const { name, nullable, hasDefault } of declared.size && !isTyped ? columns.values() : []) {
    const isFilledIn =
      name === key ||
      name === tenantColumn ||
      definition.casts.has(name) ||
      name in settings.$attributes ||
      settings.$fillable.includes(name)
    if (!nullable && !hasDefault && !declared.has(name) && !isFilledIn)
      yield `${table}.${name} is required, and the model does not declare it.`
  }
}

async function relationProblems(model: ModelClass<unknown>, name: string): Promise<string[]> {
  const { keys, related } = await describeRelation(model, name)
  const own = definitionOf(model)
  const problems: string[] = []
  for (const key of keys) {
    const table = key.slice(0, key.lastIndexOf('.'))
    const connection =
      table === own.table || !related[0]
        ? own.connection()
        : definitionOf(related[0]).connection(own.connection())
    if (!(await connection.catalog.load(table)).has(key.slice(table.length + 1)))
      problems.push(`${name}() goes by ${key}, which does not exist.`)
  }
  return problems
}

/**
 * Where models and their tables disagree.
 *
 * @param isTyped Whether generated types give the models the columns that they do not declare.
 */
export async function checkModels(
  models: ModelClass<unknown>[],
  isTyped: boolean = false,
): Promise<Disagreement[]> {
  const found: Disagreement[] = []
  for (const model of models) {
    const description = await describeModel(model)
    // A class that only others build on has no table of its own.
    if (!description.columns.size && models.some((other) => other.prototype instanceof model)) continue
    const problems = description.columns.size
      ? [...columnProblems(description, isTyped)]
      : [`The table ${description.definition.table} does not exist.`]
    for (const name of description.columns.size ? description.relations : []) {
      problems.push(
        ...(await relationProblems(model, name).catch((error: unknown) => [
          `${name}() fails: ${messageOf(error)}`,
        ])),
      )
    }
    found.push(...problems.map((problem) => ({ model: model.name, problem })))
  }
  return found
}
