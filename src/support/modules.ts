import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { explainImportCycle } from './import-cycle.js'

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs', '.cjs']
const NOT_A_MODULE = /\.(d|test|spec)\.[cm]?[jt]s$|(^|[\\/])\./

export type ModuleExports = Record<string, unknown>

export function withoutExtension(file: string): string {
  return file.replace(/\.[cm]?[jt]s$/, '')
}

/** The source or compiled file for a path that has no extension. */
export function findModule(path: string): string | undefined {
  return EXTENSIONS.map((extension) => path + extension).find((file) => existsSync(file))
}

/** The modules in and below a folder, sorted by path. A file beside its compiled twin counts once. */
export function listModules(folder: string): string[] {
  if (!existsSync(folder)) return []
  const stems = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => EXTENSIONS.some((extension) => file.endsWith(extension)) && !NOT_A_MODULE.test(file))
    .map(withoutExtension)
  return [...new Set(stems)].sort().map((stem) => findModule(join(folder, stem))!)
}

export async function importModule(file: string): Promise<ModuleExports> {
  try {
    return (await import(pathToFileURL(file).href)) as ModuleExports
  } catch (error) {
    throw explainImportCycle(error)
  }
}

/** Everything that the modules of a folder export, by name or by default, once each. */
export async function importFolder(folder: string): Promise<unknown[]> {
  const exported = new Set<unknown>()
  for (const file of listModules(folder)) {
    for (const value of Object.values(await importModule(file))) exported.add(value)
  }
  return [...exported]
}
