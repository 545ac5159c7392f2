import { join } from 'node:path'
import { listMigrations, nextMigrationName, splitName } from '../database/migrations/migration-files.js'
import { loadConfigFiles } from '../foundation/config/load-config.js'
import { snakeCase } from '../support/names.js'
import { applicationRoot } from './application-root.js'
import { migrationFolders } from './project.js'
import { renderTemplate } from './templates.js'
import type { GeneratedFile } from './write-files.js'

/** Where the migration that creates a table goes. One that is there already is not joined by a second. */
export async function migrationCreating(table: string): Promise<{ path: string; exists: boolean }> {
  const folders = await migrationFolders()
  const title = `create_${snakeCase(table).replace(/\W/g, '_')}_table`
  const earlier = listMigrations(folders).find(({ name }) => snakeCase(splitName(name).title) === title)
  if (earlier) return { path: earlier.path, exists: true }
  return { path: join(folders[0], `${nextMigrationName(title, folders)}.ts`), exists: false }
}

/**
 * The migration of one of the framework's own tables. If the project has it already, it keeps its path.
 *
 * @param dataFrom Gives the template's data from the project's settings.
 */
export async function tableMigration(
  name: string,
  dataFrom: (config: Record<string, unknown>) => object,
): Promise<GeneratedFile> {
  return {
    path: (await migrationCreating(name)).path,
    content: renderTemplate(
      `migration/${name.replaceAll('_', '-')}.ts`,
      dataFrom(await loadConfigFiles(applicationRoot())),
    ),
  }
}
