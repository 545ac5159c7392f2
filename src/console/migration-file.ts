import { join } from 'node:path'
import { nextMigrationName } from '../database/migrations/migration-files.js'
import { EspalierError } from '../support/espalier-error.js'
import { pascalCase, snakeCase } from '../support/names.js'
import { renderTemplate } from './templates.js'
import type { GeneratedFile } from './write-files.js'

export interface MigrationTarget {
  /** The table to create. */
  create?: string
  /** The table to change. */
  table?: string
}

/** `CreateUsersTable` creates users, and `add_votes_to_users_table` changes it. */
function guessTarget(title: string): MigrationTarget {
  const words = snakeCase(title).replace(/_table$/, '')
  const create = /^create_(.+)/.exec(words)?.[1]
  return create ? { create } : { table: /^.+_(?:to|from|in|on)_(.+)/.exec(words)?.[1] }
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
  const { create, table } = stated.create || stated.table ? stated : guessTarget(title)
  const className = pascalCase(title).replace(/^(Migration|Schema)$/, 'New$1')
  return {
    path: join(folders[0], `${nextMigrationName(title, folders)}.ts`),
    content: renderTemplate(`migration/${create ? 'create' : table ? 'update' : 'blank'}.ts`, {
      className,
      table: create ?? table,
    }),
  }
}
