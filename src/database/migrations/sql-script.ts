import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import { plural, snakeCase } from '../../support/names.js'
import type { DatabaseManager } from '../connection/database-manager.js'
import type { SchemaDialect } from '../dialects/schema/schema-dialect.js'
import { dialectOf } from '../schema/stage.js'
import { type MigrationFile, splitName } from './migration-files.js'
import type { MigrationResult, MigrationStatus } from './migrator-types.js'
import type { Migrator } from './migrator.js'

/** Finds a migration by its file name, its title in either style, its table's model, or a part of its title. */
export function findMigration(files: MigrationFile[], wanted: string): MigrationFile {
  const words = snakeCase(wanted)
  const titleOf = (file: MigrationFile) => snakeCase(splitName(file.name).title.replace(/^\d+[_-]/, ''))
  const tests: ((file: MigrationFile) => boolean)[] = [
    ({ name, path }) => name === wanted || path.endsWith(`/${wanted}`),
    (file) => titleOf(file) === words,
    (file) => [words, plural(words)].includes(titleOf(file).replace(/^create_|_(table|migration)$/g, '')),
    (file) => words !== '' && titleOf(file).includes(words),
  ]
  const matches = tests.map((test) => files.filter(test)).find((found) => found.length > 0) ?? []
  if (matches.length === 1) return matches[0]!

  const titles = files.map(({ name }) => splitName(name).title)
  const problem =
    matches.length > 1
      ? `'${wanted}' matches ${matches.map(({ name }) => name).join(' and ')}. Give the whole name.`
      : `No migration matches '${wanted}'.${didYouMean(wanted, titles)} migrate:status lists them.`
  throw new EspalierError('E_UNKNOWN_MIGRATION', problem)
}

function isPending(file: MigrationFile, statuses: MigrationStatus[]): boolean {
  return statuses.some(({ name, status }) => name === file.name && status === 'pending')
}

/**
 * The steps of one migration, or of all. They are worked out from the earlier migrations alone, so that they
 * do not depend on how far the database has come. Only for tables that no migration made is it read.
 */
export async function stepsOf(migrator: Migrator, target?: MigrationFile): Promise<MigrationResult[]> {
  const all = migrator.files()
  const files = target ? all.slice(0, all.findIndex(({ name }) => name === target.name) + 1) : all
  const results = await migrator
    .pretend(files, { empty: true, forScript: true })
    .catch(async (error: unknown) => {
      const statuses = await migrator.status().catch(() => Promise.reject(error))
      // A script of all migrations must not quietly lack those that have run.
      if (!target && files.some((file) => !isPending(file, statuses))) throw error
      return migrator.pretend(
        files.filter((file) => file.name === target?.name || isPending(file, statuses)),
        { trusting: true, forScript: true },
      )
    })
  return target ? results.slice(-1) : results
}

const PLAIN_FORM =
  'NOT ONLINE: this is the plain form, which may hold writes up. Only migrate runs the online form.'

const comment = (text: string) => `-- ${text.replace(/[\r\n]/g, ' ')}`

function wrapped(lines: string[], { withinTransaction }: MigrationResult, dialect: SchemaDialect): string[] {
  const script = (statements: string[]) => statements.map((sql) => dialect.script(sql))
  const keys = (enabled: boolean) => (dialect.suspendKeys ? [dialect.foreignKeyChecks(enabled)] : [])
  return [
    ...script([
      ...dialect.clientSetUp,
      ...dialect.setUp,
      ...keys(false),
      ...(withinTransaction ? ['BEGIN'] : []),
    ]),
    ...lines,
    ...script([...(withinTransaction ? ['COMMIT'] : []), ...keys(true), ...dialect.tearDown]),
  ]
}

/** The migrations as a script for the engine's command-line client. */
export async function toScript(results: MigrationResult[], database: DatabaseManager): Promise<string> {
  const connections = new Set(results.flatMap(({ steps }) => steps.map((step) => step.connection)))
  if (connections.size > 1) {
    const problem = `The statements are for the connections ${[...connections].join(' and ')}, and a script is for one. Name one migration with --migration.`
    throw new EspalierError('E_INVALID_OPTION', problem)
  }
  const blocks = results.map(async (result) => {
    if (result.skipped) return comment(`${result.name} is skipped by its shouldRun()`)
    const dialect = await dialectOf(database.connection([...connections][0] ?? result.connection))
    const lines = result.steps.flatMap(({ description, statements, destroysData }) => [
      ...(destroysData ? [comment(`DESTROYS DATA: ${description}`)] : []),
      ...(statements.length > 0 ? statements.map((sql) => dialect.script(sql)) : [comment(description)]),
    ])
    const warning = result.online ? [comment(PLAIN_FORM)] : []
    return [comment(result.name), ...warning, ...wrapped(lines, result, dialect)].join('\n')
  })
  return (await Promise.all(blocks)).map((block) => `${block}\n`).join('\n')
}
