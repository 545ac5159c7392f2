import { join } from 'node:path'
import { listMigrations, nextMigrationName, splitName } from '../database/migrations/migration-files.js'
import { EspalierError } from '../support/espalier-error.js'
import { pascalCase, singular, snakeCase } from '../support/names.js'
import { renderTemplate } from './templates.js'
import type { GeneratedFile } from './write-files.js'

export interface MigrationTarget {
  /** The table to create. */
  create?: string
  /** The table to change. */
  table?: string
}

/** The tables that the migrations in these folders create, as far as their names tell. */
function createdTables(folders: string[]): string[] {
  const titles = listMigrations(folders).map(({ name }) => snakeCase(splitName(name).title))
  return titles.flatMap((title) => /^create_(.+?)(?:_table)?$/.exec(title)?.[1] ?? [])
}

/** The words may go on to name a column, as in `products_sku`. A table that is not certain is not guessed. */
function tableAmong(words: string, known: string[]): string | undefined {
  const parts = words.split('_')
  const starts = parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join('_'))
  if (parts.length === 1) return words
  return starts.find((start) => known.includes(start)) ?? starts.find((start) => singular(start) !== start)
}

/** `CreateUsersTable` creates users, and `add_votes_to_users_table` changes it. */
function guessTarget(title: string, folders: string[]): MigrationTarget {
  const words = snakeCase(title).replace(/_table$/, '')
  const create = /^create_(.+)/.exec(words)?.[1]
  if (create) return { create }
  const rest = /^.+_(?:to|from|in|on)_(.+)/.exec(words)?.[1]
  const isCertain = !rest || words !== snakeCase(title)
  return { table: isCertain ? rest : tableAmong(rest, createdTables(folders)) }
}

/** A new migration, named so that it runs after all that are in the folders. It goes into the first. */
export function migrationFile(
  name: string,
  folders: [string, ...string[]],
  stated: MigrationTarget = {},
): GeneratedFile {
  const title = name.trim().replace(/[\s-]+/g, '_')
  if (!/^\p{L}[\p{L}\d_]*$/u.test(title)) {
    const problem = `'${name}' cannot name a migration. Start with a letter, and use letters, digits and underscores: CreateUsersTable.`
    throw new EspalierError('E_INVALID_NAME', problem)
  }
  const { create, table } = stated.create || stated.table ? stated : guessTarget(title, folders)
  const className = pascalCase(title).replace(/^(Migration|Schema)$/, 'New$1')
  return {
    path: join(folders[0], `${nextMigrationName(title, folders)}.ts`),
    content: renderTemplate(`migration/${create ? 'create' : table ? 'update' : 'blank'}.ts`, {
      className,
      table: create ?? table,
    }),
  }
}
