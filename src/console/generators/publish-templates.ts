import { resolve } from 'node:path'
import { EspalierError } from '../../support/espalier-error.js'
import { builtInTemplates, readBuiltInTemplate } from '../templates.js'
import type { GeneratedFile } from '../write-files.js'

/** The generators' templates, as files of the application. */
export function templateCopies(start: string = ''): GeneratedFile[] {
  const names = builtInTemplates().filter((name) => !/^(app|teams)\//.test(name) && name.startsWith(start))
  if (names.length === 0)
    throw new EspalierError(
      'E_UNKNOWN_TEMPLATE',
      `No template starts with '${start}'. Try crud, make or migration.`,
    )
  return names.map((name) => ({ path: resolve('templates', name), content: readBuiltInTemplate(name) }))
}
