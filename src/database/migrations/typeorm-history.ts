import { loadMigration, type MigrationFile } from './migration-files.js'
import { TypeOrmMigration, type TypeOrmName } from './typeorm-migration.js'

/** A row of the table in which TypeORM keeps its history. It has no batch until we add that column. */
export interface TypeOrmRow extends TypeOrmName {
  batch?: number | null
}

export const TYPEORM_COLUMNS: string[] = ['id', 'timestamp', 'name']

/** Gives each migration that TypeORM ran a batch of its own, since it also undoes them one at a time. */
export function batchesOf(rows: TypeOrmRow[]): number[] {
  let last = 0
  return rows.map(({ batch }) => {
    const number = Number(batch ?? last + 1)
    last = Math.max(last, number)
    return number
  })
}

/**
 * The file of each row, by the row's name. TypeORM stores the name of the class. A file that has since been
 * rewritten as a `Migration` is known by the timestamp that its name starts with.
 */
export async function filesOf(rows: TypeOrmRow[], files: MigrationFile[]): Promise<Map<string, string>> {
  const recorded = new Set(rows.map(({ name }) => name))
  const found = new Map<string, string>()
  const rewritten: string[] = []
  for (const file of files.filter(({ name }) => !recorded.has(name))) {
    const migration = await loadMigration(file)
    if (migration instanceof TypeOrmMigration) found.set(migration.identity.name, file.name)
    else rewritten.push(file.name)
  }
  for (const { name, timestamp } of rows) {
    if (found.has(name) || !name.endsWith(String(timestamp))) continue
    const index = rewritten.findIndex((file) => /^\d+/.exec(file)?.[0] === String(timestamp))
    if (index >= 0) found.set(name, rewritten.splice(index, 1)[0]!)
  }
  return found
}
