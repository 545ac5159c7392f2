import { existsSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { findMigration, stepsOf, toScript } from '../database/migrations/sql-script.js'
import { EspalierError } from '../support/espalier-error.js'
import { withoutExtension } from '../support/modules.js'
import { type MigrationFlags, migratorFor } from './migrating.js'
import { withDatabase } from './project.js'
import { shortPath, writeFiles } from './write-files.js'

export interface StatementFlags extends MigrationFlags {
  migration?: string
  outputFile?: string
  outputDir?: string
}

function destinationOf({
  migration = 'migrations',
  outputFile,
  outputDir,
  force,
}: StatementFlags): string | undefined {
  const path = outputDir
    ? resolve(outputDir, `${withoutExtension(basename(migration))}.sql`)
    : outputFile && resolve(outputFile)
  if (!path || force || existsSync(dirname(path))) return path
  throw new EspalierError(
    'E_CANNOT_WRITE',
    `The folder ${shortPath(dirname(path))} does not exist. Add --force to create it.`,
  )
}

/** What a migration logs would otherwise end up in the script. */
async function loggingToStderr<T>(work: () => Promise<T>): Promise<T> {
  const { log, info, debug, error } = console
  Object.assign(console, { log: error, info: error, debug: error })
  return work().finally(() => Object.assign(console, { log, info, debug }))
}

export async function makeStatement(flags: StatementFlags): Promise<void> {
  const path = destinationOf(flags)
  const script = await loggingToStderr(() =>
    withDatabase(async (database) => {
      const migrator = migratorFor(flags, database)
      const target =
        flags.migration === undefined ? undefined : findMigration(migrator.files(), flags.migration)
      return toScript(await stepsOf(migrator, target), database)
    }),
  )
  if (path) writeFiles([{ path, content: script }], flags)
  else process.stdout.write(script)
}
