import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { definitionOf, type ModelDefinition } from '../database/orm/model/definition.js'
import type { ModelClass } from '../database/orm/model/settings.js'
import { escapeRegExp } from '../support/escape-regexp.js'
import { relationKeys } from './types/relation-keys.js'

const SOURCE_FILE = /\.([cm]?[jt]s|ejs|html)$/

export interface UnusedColumn {
  model: string
  /** As `table.column`. */
  column: string
  advice: string
}

function sourcesIn(folder: string): string[] {
  if (!existsSync(folder)) return []
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && SOURCE_FILE.test(entry.name))
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'))
}

function hasWord(source: string, word: string): boolean {
  return new RegExp(`(?<![\\p{L}\\d_])${escapeRegExp(word)}(?![\\p{L}\\d_])`, 'u').test(source)
}

/** Whether the model itself does something with a column. Its base class may be where it says so. */
function isKnownTo(definition: ModelDefinition, column: string): boolean {
  const { settings, key, tenantColumn, columns, casts } = definition
  const { $fillable, $hidden, $visible, $attributes } = settings
  const named = [key, tenantColumn, ...$fillable, ...$hidden, ...$visible, ...Object.keys($attributes)]
  const methods = [definition.attributeMethod('get', column), definition.attributeMethod('set', column)]
  return named.includes(column) || columns.has(column) || casts.has(column) || methods.some(Boolean)
}

function adviceFor({ settings }: ModelDefinition, column: string): string {
  if (column === settings.DELETED_AT) return 'To keep deleted rows, set $softDeletes = true.'
  return 'To accept it as input, add it to $fillable.'
}

/** The columns that no model of their table knows, and that no source file names beside that model or table. */
export async function unusedColumns(models: ModelClass[], folders: string[]): Promise<UnusedColumn[]> {
  const definitions = models.map(definitionOf)
  const keys = await relationKeys(definitions)
  const sources = folders.flatMap(sourcesIn).map((text) => ({ text, lowered: text.toLowerCase() }))
  const unused = new Map<string, UnusedColumn>()

  for (const definition of definitions) {
    const { table } = definition
    const sharing = definitions.filter((other) => other.table === table)
    const subjects = [table, ...sharing.map(({ name }) => name)].map((name) => name.toLowerCase())
    const about = sources.filter(({ lowered }) => subjects.some((subject) => lowered.includes(subject)))
    for (const { name, primary } of (await definition.connection().catalog.columns(table)).values()) {
      const column = `${table}.${name}`
      if (primary || keys.has(column) || unused.has(column)) continue
      if (sharing.some((each) => isKnownTo(each, name)) || about.some(({ text }) => hasWord(text, name)))
        continue
      unused.set(column, { model: definition.name, column, advice: adviceFor(definition, name) })
    }
  }
  return [...unused.values()]
}
