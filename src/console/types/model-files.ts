import { readFileSync } from 'node:fs'
import { relative } from 'node:path'
import { definitionOf, type ModelDefinition } from '../../database/orm/model/definition.js'
import { type ModelClass, ModelSettings } from '../../database/orm/model/settings.js'
import { importModule, listModules } from '../../support/modules.js'
import { isSubclass } from '../../support/types.js'
import { applicationPath, applicationRoot } from '../application-root.js'
import { literal } from './type-text.js'

/** A model, and where the compiler finds its class. */
export interface ModelFile {
  definition: ModelDefinition
  path: string
  /** How the generated file imports it, as a string literal. */
  module: string
  /** The name that it is exported under, or its own if it is the default export. */
  name: string
  isDefault: boolean
}

export interface ModelFiles {
  models: ModelFile[]
  /** The modules that do not load, or have a model that is wrongly defined. */
  broken: string[]
}

function moduleOf(path: string): string {
  const name = relative(applicationRoot(), path).replaceAll('\\', '/')
  return literal(`./${name.replace(/ts$/, 'js')}`)
}

/** A file may pass on another's class. One with type parameters is left out, as its interface would have to repeat them. */
function declares(source: string, { name }: ModelClass): boolean {
  const classes = source.matchAll(/\bclass\s+([^\s<]+)\s+extends\b/g)
  return [...classes].some(([, declared]) => declared === name)
}

async function modelsIn(path: string): Promise<ModelFile[]> {
  const found = new Map<ModelClass, ModelFile>()
  let source: string | undefined
  for (const [exported, value] of Object.entries(await importModule(path))) {
    if (!isSubclass(value, ModelSettings)) continue
    const model = value as ModelClass
    const isDefault = exported === 'default'
    source ??= readFileSync(path, 'utf8')
    if ((isDefault && found.has(model)) || !declares(source, model)) continue
    const name = isDefault ? model.name : exported
    found.set(model, { definition: definitionOf(model), path, module: moduleOf(path), name, isDefault })
  }
  return [...found.values()]
}

/** The models that the TypeScript files of app/ export. */
export async function findModelFiles(): Promise<ModelFiles> {
  const files: ModelFiles = { models: [], broken: [] }
  for (const path of listModules(applicationPath('app')).filter((each) => each.endsWith('ts'))) {
    try {
      files.models.push(...(await modelsIn(path)))
    } catch {
      files.broken.push(moduleOf(path))
    }
  }
  return files
}
