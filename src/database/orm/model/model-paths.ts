import { existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { findModule, importFolder, importModule, withoutExtension } from '../../../support/modules.js'
import { pascalCase } from '../../../support/names.js'
import { isSubclass } from '../../../support/types.js'
import { currentDatabase } from '../../connection/current-database.js'
import { NotReadyError } from '../../query/execution.js'
import { invalidModel } from '../errors.js'
import { knownModels } from './column.js'
import type { ModelDefinition } from './definition.js'
import { type ModelClass, ModelSettings } from './settings.js'

/** By absolute path, as Node's own cache of modules is. */
const loaded = new Map<string, ModelClass>()

const isModel = (value: unknown): value is ModelClass => isSubclass(value, ModelSettings)
const locate = (path: string) => join(currentDatabase().code, withoutExtension(path.replace(/^~\//, '')))

async function load(path: string): Promise<void> {
  const stem = locate(path)
  const file = findModule(stem)
  if (!file)
    throw invalidModel(`There is no model at '${path}' (${stem}). Check the path, or pass the class itself.`)
  const exported = await importModule(file)
  const models = [...new Set(Object.values(exported).filter(isModel))]
  const model = [
    exported.default,
    exported[pascalCase(basename(stem))],
    models.length === 1 && models[0],
  ].find(isModel)
  if (!model) throw invalidModel(`'${path}' must export one model, by default or under the file's name.`)
  loaded.set(stem, model)
}

/** The class for `~/app/models/phone`. Importing takes time, so the first call may ask to be made again. */
export function modelAt(path: string): ModelClass {
  const model = loaded.get(locate(path))
  if (model) return model
  const ready = load(path)
  ready.catch(() => undefined)
  const problem = `The model at '${path}' is not loaded. Check the path, and save this model or read it first; or pass the class itself.`
  throw new NotReadyError('E_MODEL_NOT_LOADED', problem, ready)
}

/** Imports what a model's relations name by path, so that they can be called at once. A bad path fails when it is used. */
export function preloadPaths({ modelPaths }: ModelDefinition): Promise<unknown> | undefined {
  if (modelPaths.length === 0) return undefined
  const missing = modelPaths.filter((path) => !loaded.has(locate(path)))
  return missing.length ? Promise.allSettled(missing.map(load)) : undefined
}

export function whenLoaded<T>(build: () => T): T | Promise<T> {
  try {
    return build()
  } catch (error) {
    if (!(error instanceof NotReadyError)) throw error
    return error.ready.then(() => whenLoaded(build))
  }
}

/** The models in `app/models` under a root. */
export async function discoverModels(root: string): Promise<ModelClass[]> {
  const folder = join(root, 'app/models')
  const models = existsSync(folder) ? (await importFolder(folder)).filter(isModel) : []
  for (const model of models) knownModels.add(model)
  return models
}
