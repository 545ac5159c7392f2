import type { DatabaseManager } from '../database/connection/database-manager.js'
import { runSeeder, Seeder } from '../database/orm/seeder.js'
import { withQueue } from '../database/schema/call-queue.js'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import { importFolder } from '../support/modules.js'
import { type Constructor, isSubclass } from '../support/types.js'
import { formatDuration } from './migration-report.js'
import { paint, print } from './output.js'
import { shortPath } from './write-files.js'

type SeederClass = Constructor<Seeder>

const ROOT_SEEDER = 'DatabaseSeeder'

/** The seeder of that name. With none named, DatabaseSeeder; or, where there is no such class, all of them. */
export async function findSeeders({ config }: DatabaseManager, name?: string): Promise<SeederClass[]> {
  const { directory } = config.seeders
  const seeders = (await importFolder(directory)).filter(
    (value): value is SeederClass => isSubclass(value, Seeder) && 'run' in value.prototype,
  )
  const named = seeders.find((seeder) => seeder.name === (name ?? ROOT_SEEDER))
  if (named) return [named]
  if (!name && seeders.length > 0) return seeders
  const hint = didYouMean(
    name ?? ROOT_SEEDER,
    seeders.map((seeder) => seeder.name),
  )
  throw new EspalierError(
    'E_UNKNOWN_SEEDER',
    `${shortPath(directory)} has no seeder named ${name ?? ROOT_SEEDER}.${hint} Export a class that extends Seeder from a file there.`,
  )
}

/** @param connection The one that `DB`, `Schema` and the models use meanwhile. */
export async function seed(
  seeders: SeederClass[],
  database: DatabaseManager,
  connection: string = database.config.default,
): Promise<void> {
  for (const seeder of seeders) {
    const started = performance.now()
    await database.usingConnection(connection, () => withQueue(() => runSeeder(seeder)))
    print(`${paint('green', 'Seeded')}       ${seeder.name} (${formatDuration(performance.now() - started)})`)
  }
}
