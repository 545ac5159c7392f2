import { isUtf8 } from 'node:buffer'
import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { EspalierError } from '../../support/espalier-error.js'
import { findModule, importModule, listModules, withoutExtension } from '../../support/modules.js'
import { isPlainObject } from '../../support/types.js'

type Sections = Record<string, unknown>

async function defaultExport(file: string): Promise<unknown> {
  // Node reads a module as UTF-8, and puts a placeholder for each byte that is not.
  if (!isUtf8(readFileSync(file)))
    throw new EspalierError('E_INVALID_CONFIG', `${file} is not in UTF-8. Save it as UTF-8.`)
  const exported = await importModule(file)
  if (exported.default !== undefined) return exported.default
  throw new EspalierError(
    'E_INVALID_CONFIG',
    `${file} has no default export. Write "export default { ... }".`,
  )
}

/** Each file in config/ is the section of its name. `database` may be in ormconfig.ts instead. */
export async function loadConfigFiles(folder: string): Promise<Sections> {
  const sections: Sections = {}
  const ormconfig = findModule(join(folder, 'ormconfig')) ?? findModule(join(folder, 'elegant.config'))
  if (ormconfig) sections.database = await defaultExport(ormconfig)
  for (const file of listModules(join(folder, 'config'))) {
    sections[withoutExtension(basename(file))] = await defaultExport(file)
  }
  return sections
}

function merge(base: unknown, override: unknown): unknown {
  if (!isPlainObject(base) || !isPlainObject(override)) return override === undefined ? base : override
  return Object.fromEntries(
    Object.keys({ ...base, ...override }).map((name) => [name, merge(base[name], override[name])]),
  )
}

/** Lays settings given in code over those from files. */
export function mergeConfig(files: Sections, given: Sections = {}): Sections {
  const sections = merge(files, given) as Sections
  // Connections are replaced whole: a test's SQLite file must not be mixed with the real server's URL.
  if (isPlainObject(given.database) && isPlainObject(files.database) && given.database.connections) {
    const { default: _, ...rest } = files.database
    sections.database = { ...rest, ...given.database }
  }
  return sections
}
