import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Migration, Migrator } from 'espalier/database'

type Members = Partial<Migration> & ThisType<Migration>

const defined: Migration[] = (globalThis.testMigrations = [])

/** A folder of migration files, each of which exports a migration that a test wrote in place. */
export class MigrationFolder {
  private count = 0

  private constructor(readonly path: string) {}

  static async create() {
    return new MigrationFolder(await mkdtemp(join(tmpdir(), 'espalier-migrations-')))
  }

  /** Adds a migration after the others, and gives its name. */
  async add(title: string, members: Members | (() => unknown)) {
    const name = `202401010000${String(++this.count).padStart(2, '0')}_${title}`
    await this.write(name, members)
    return name
  }

  async write(name: string, members: Members | (() => unknown)) {
    const migration = Object.create(Migration.prototype)
    defined.push(Object.assign(migration, typeof members === 'function' ? { up: members } : members))
    await writeFile(this.file(name), `export default globalThis.testMigrations[${defined.length - 1}]\n`)
  }

  file(name: string) {
    return join(this.path, `${name}.mjs`)
  }

  migrator(options = {}) {
    return new Migrator({ paths: [this.path], ...options })
  }

  async statuses() {
    return (await this.migrator().status()).map(({ status, batch }) =>
      batch ? `${status} ${batch}` : status,
    )
  }

  remove() {
    return rm(this.path, { recursive: true })
  }
}
