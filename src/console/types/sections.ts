import { sep } from 'node:path'
import type { DatabaseManager } from '../../database/connection/database-manager.js'
import type { Table } from '../../database/dialects/schema/structure.js'
import { Migrator } from '../../database/migrations/migrator.js'
import type { Application } from '../../foundation/application.js'
import { findModelFiles } from './model-files.js'
import { modelSections } from './model-sections.js'
import { NAMES_KEY, nameSection } from './name-section.js'
import { Tables } from './tables.js'
import { readSections, sectionKey, type Sections } from './types-file.js'

export interface Sources {
  /** Missing when it does not start. The names then stay as they are. */
  app: Application | undefined
  database: DatabaseManager | undefined
  /** The files that a generator has just written. The models of other files then stay as they are. */
  generated?: string[]
}

export async function pendingMigrations(database: DatabaseManager): Promise<string[]> {
  const statuses = await new Migrator({}, database).status()
  return statuses.filter(({ status }) => status === 'pending').map(({ name }) => name)
}

/** Only a generator's own migrations are tried out. Another's code may do more than change tables. */
function plannedTables(database: DatabaseManager, generated: string[]): Promise<Table[]> {
  const { directories } = database.config.migrations
  const paths = generated.filter((path) => directories.some((folder) => path.startsWith(folder + sep)))
  return new Migrator({ paths }, database).plannedTables()
}

/** What the file should say. A model keeps its section while its file does not load, or its table waits for a migration. */
export async function currentSections({ app, database, generated }: Sources): Promise<Sections> {
  const previous = readSections()
  const sections = new Map([[NAMES_KEY, (!app && previous.get(NAMES_KEY)) || nameSection(app)]])
  if (!database) return sections

  const { models, broken } = await findModelFiles()
  for (const [key, section] of previous) {
    if (broken.some((module) => key.startsWith(sectionKey(module, '')))) sections.set(key, section)
  }

  const wanted = generated ? models.filter(({ path }) => generated.includes(path)) : models
  const tables = new Tables(generated && wanted.length > 0 ? await plannedTables(database, generated) : [])
  const written = await modelSections(wanted, models, tables)
  let isWaiting: boolean | undefined = generated && true
  for (const model of models) {
    const key = sectionKey(model.module, model.name)
    const section = written.get(model)
    if (section) sections.set(key, section)
    if (section || !previous.has(key)) continue
    isWaiting ??= (await pendingMigrations(database)).length > 0
    if (isWaiting) sections.set(key, previous.get(key)!)
  }
  return sections
}
