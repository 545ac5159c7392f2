import { existsSync, statSync } from 'node:fs'
import { basename } from 'node:path'
import { EspalierError, messageOf } from '../../support/espalier-error.js'
import { importModule, listModules, type ModuleExports, withoutExtension } from '../../support/modules.js'
import { type Constructor, isSubclass } from '../../support/types.js'
import { Migration } from './migration.js'
import { TypeOrmMigration } from './typeorm-migration.js'

const STAMP = /^(\d{4})_?(\d\d)_?(\d\d)_?(\d\d)(\d\d)(\d\d)(?!\d)[_-]?/
/** TypeORM starts a file's name with the milliseconds since 1970. */
const MILLISECONDS = /^1\d{12}(?!\d)[_-]?/

export interface MigrationFile {
  /** The file's name without its extension, which is what the history holds. */
  name: string
  path: string
}

/** A name's date, whether written 20250131120000, 2025_01_31_120000 or in milliseconds, and what follows it. */
export function splitName(name: string): { date?: Date; title: string } {
  const [milliseconds] = MILLISECONDS.exec(name) ?? []
  if (milliseconds) return { date: new Date(parseInt(milliseconds)), title: name.slice(milliseconds.length) }
  const [stamp, year, month, day, hour, minute, second] = STAMP.exec(name) ?? []
  const date = new Date(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`)
  return { date: Number.isNaN(date.getTime()) ? undefined : date, title: name.slice(stamp?.length) }
}

function stampOf(date: Date): string {
  return date
    .toISOString()
    .replace(/\D/g, '')
    .replace(/\d{3}$/, '_$&_')
}

export function compareNames(left: string, right: string): number {
  const [first, second] = [left, right].map((name) =>
    name
      .replace(MILLISECONDS, (digits) => stampOf(new Date(parseInt(digits))))
      .replace(STAMP, '$1$2$3$4$5$6_')
      .replace(/^\d+/, (digits) => digits.padStart(20, '0')),
  )
  return first! < second! ? -1 : Number(first! > second!)
}

/** The migrations of some folders and files, in the order in which they run. */
export function listMigrations(paths: readonly string[]): MigrationFile[] {
  const found = paths.flatMap((path) =>
    existsSync(path) && statSync(path).isFile() ? path : listModules(path),
  )
  const files = [...new Set(found)].map((path) => ({ name: withoutExtension(basename(path)), path }))
  files.sort((left, right) => compareNames(left.name, right.name))
  for (const [position, file] of files.entries()) {
    const twin = files[position + 1]
    if (twin?.name !== file.name) continue
    throw new EspalierError(
      'E_INVALID_MIGRATION',
      `${file.path} and ${twin.path} have one name. Rename one of them.`,
    )
  }
  return files
}

/** The file name, without an extension, for a new migration: dated now, or after the last one if that is later. */
export function nextMigrationName(title: string, folders: readonly string[]): string {
  const times = folders.flatMap(listModules).map((path) => splitName(basename(path)).date?.getTime() ?? 0)
  const date = new Date(Math.max(Date.now(), ...times.map((time) => time + 1000)))
  return `${date.toISOString().replace(/\D/g, '').slice(0, 14)}_${title}`
}

function typeOrmMigrationsIn(exports: ModuleExports): TypeOrmMigration[] {
  // A compiled CommonJS file gives all that it exports as its default.
  const nested: unknown[] = typeof exports.default === 'object' ? Object.values(exports.default ?? {}) : []
  return [...new Set([...Object.values(exports), ...nested])].flatMap(
    (type) => TypeOrmMigration.from(type) ?? [],
  )
}

export async function loadMigration({ path }: MigrationFile): Promise<Migration> {
  const exports = await importModule(path).catch((cause: unknown) => {
    throw new EspalierError('E_INVALID_MIGRATION', `Cannot load ${path}: ${messageOf(cause)}`, { cause })
  })
  const isMigration = (value: unknown) => value instanceof Migration || isSubclass(value, Migration)
  const found = isMigration(exports.default)
    ? [exports.default]
    : [...new Set(Object.values(exports))].filter(isMigration)
  const [exported] = found as (Migration | Constructor<Migration> | undefined)[]
  const migration = typeof exported === 'function' ? new exported() : exported
  if (found.length === 1 && typeof migration?.up === 'function') return migration
  const [theirs, ...others] = found.length > 0 ? [] : typeOrmMigrationsIn(exports)
  if (theirs && others.length === 0) return theirs
  throw new EspalierError(
    'E_INVALID_MIGRATION',
    `${path} must export one class that extends Migration and has an up() method, ` +
      `or one of TypeORM's, whose name ends in a timestamp. Move other files out of the folder.`,
  )
}
