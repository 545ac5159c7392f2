import { join, resolve } from 'node:path'
import { listMigrations, nextMigrationName } from '../database/migrations/migration-files.js'
import { loadConfigFiles } from '../foundation/config/load-config.js'
import { findDatabase } from './project.js'
import { renderTemplate } from './templates.js'
import type { GeneratedFile } from './write-files.js'

/**
 * The migration of one of the framework's own tables. If the project has it already, it keeps its path.
 *
 * @param dataFrom Gives the template's data from the project's settings.
 */
export async function tableMigration(
  name: string,
  dataFrom: (config: Record<string, unknown>) => object,
): Promise<GeneratedFile> {
  const folder = (await findDatabase())?.config.migrations.directory ?? resolve('database/migrations')
  const title = `create_${name}_table`
  const existing = listMigrations([folder]).find((migration) => migration.name.endsWith(title))
  return {
    path: existing?.path ?? join(folder, `${nextMigrationName(title, [folder])}.ts`),
    content: renderTemplate(
      `migration/${name.replaceAll('_', '-')}.ts`,
      dataFrom(await loadConfigFiles(process.cwd())),
    ),
  }
}
