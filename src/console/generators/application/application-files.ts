import { randomBytes } from 'node:crypto'
import { basename, join } from 'node:path'
import { capitalize } from '../../../support/names.js'
import { builtInTemplates, renderTemplate } from '../../templates.js'
import type { GeneratedFile } from '../../write-files.js'
import { copyOfTemplate } from './copy-of-template.js'
import { type Dialect, type Engine, ENGINES } from './engines.js'
import { type FrameworkSource, testedVersions } from './framework-source.js'

interface Choices {
  dialect: Dialect
  teams: boolean
}

/** A name that npm takes for a package. */
function packageNameOf(folder: string): string {
  const letters = basename(folder).normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()
  return letters.match(/[a-z\d]+/g)?.join('-') ?? 'app'
}

/**
 * All of templates/app/, and with teams all of templates/teams/. Views are copied, and other `.ejs` files are filled
 * in. A leading `_` stands for a dot, as npm leaves some dotfiles out of a package.
 */
export function applicationFiles(
  folder: string,
  { dialect, teams }: Choices,
  source: FrameworkSource,
): GeneratedFile[] {
  const name = packageNameOf(folder)
  const engine: Engine = ENGINES[dialect]
  const data = {
    name,
    title: capitalize(name.replaceAll('-', ' ')),
    dialect,
    engine,
    teams,
    databaseUrl: engine.address && engine.address + name.replaceAll('-', '_'),
    framework: source.specifier,
    versions: testedVersions(),
    key: '',
  }

  const files: GeneratedFile[] = builtInTemplates()
    .filter((template) => template.startsWith('app/') || (teams && template.startsWith('teams/')))
    .map((template) => {
      const isFilled = template.endsWith('.ejs') && !template.includes('/resources/views/')
      const stem = isFilled ? template.slice(0, -'.ejs'.length) : template
      return {
        path: join(folder, stem.replace(/^\w+\//, '').replace(/(?<=^|\/)_/, '.')),
        content: isFilled ? renderTemplate(stem, data) : copyOfTemplate(template, { teams }),
      }
    })
  const key = randomBytes(32).toString('base64url')
  files.push({ path: join(folder, '.env'), content: renderTemplate('app/_env.example', { ...data, key }) })
  if (source.tarball) files.push({ path: join(folder, source.tarball.name), content: source.tarball.content })
  // A file of templates/teams/ replaces the one with its path.
  return [...new Map(files.map((file) => [file.path, file])).values()]
}
