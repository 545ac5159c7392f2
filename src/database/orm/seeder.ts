import { currentContainer } from '../../container/scope.js'
import { EspalierError } from '../../support/espalier-error.js'
import { type Constructor, isSubclass } from '../../support/types.js'

/** Fills a database. In an application, its constructor is injected. */
export abstract class Seeder {
  abstract run(): unknown

  /** Runs other seeders, one after another. */
  async call(...seeders: (Constructor<Seeder> | Constructor<Seeder>[])[]): Promise<void> {
    for (const seeder of seeders.flat()) await runSeeder(seeder)
  }
}

export async function runSeeder(seeder: Constructor<Seeder>): Promise<void> {
  if (!isSubclass(seeder, Seeder)) {
    throw new EspalierError(
      'E_INVALID_SEEDER',
      'A seeder is a class that extends Seeder. Pass the class itself.',
    )
  }
  await (currentContainer()?.make(seeder) ?? new seeder()).run()
}
