import { DatabaseManager } from '../../database/connection/database-manager.js'
import type { Application } from '../../foundation/application.js'
import { EspalierError } from '../../support/espalier-error.js'
import { applicationCode, requireApplicationRoot } from '../application-root.js'
import { paint, print } from '../output.js'
import { withApplication, withDatabaseAlone } from '../project.js'
import { currentSections, pendingMigrations, type Sources } from './sections.js'
import { hasTypesFile, isUpToDate, TYPES_FILE, writeSections } from './types-file.js'

export function sourcesOf(app: Application): Sources {
  return { app, database: app.bound(DatabaseManager) ? app.make(DatabaseManager) : undefined }
}

/** Tells whether the file has changed. */
export async function writeTypes(sources: Sources): Promise<boolean> {
  const verb = hasTypesFile() ? 'Updated' : 'Created'
  const hasChanged = writeSections(await currentSections(sources))
  if (hasChanged) print(`${paint('green', verb)} ${TYPES_FILE}`)
  return hasChanged
}

function assertHasSource(): void {
  const root = requireApplicationRoot()
  if (applicationCode() === root) return
  throw new EspalierError(
    'E_NO_APPLICATION',
    `${root} has only the application's build. Run the command where its source is.`,
  )
}

/** An application that does not start still gets its models' types, and then its error. */
export async function generateTypes(): Promise<void> {
  assertHasSource()
  let hasStarted = false
  try {
    await withApplication(async (app) => {
      hasStarted = true
      const sources = sourcesOf(app)
      if (!(await writeTypes(sources))) print(`${TYPES_FILE} is up to date.`)
      if (sources.database && (await pendingMigrations(sources.database)).length > 0)
        print(paint('yellow', 'Migrations are pending. The types follow them once you run elegant migrate.'))
    })
  } catch (error) {
    if (hasStarted) throw error
    await withDatabaseAlone((database) => writeTypes({ app: undefined, database })).catch(() => undefined)
    print(
      paint('yellow', 'The application does not start, so its routes, views and abilities were not read.'),
    )
    throw error
  }
}

function stale(problem: string): EspalierError {
  return new EspalierError('E_STALE_TYPES', problem)
}

export async function checkTypes(): Promise<void> {
  assertHasSource()
  if (!hasTypesFile())
    throw stale(`There is no ${TYPES_FILE}. Run elegant types:generate, and commit the file.`)
  await withApplication(async (app) => {
    const sources = sourcesOf(app)
    const [pending] = sources.database ? await pendingMigrations(sources.database) : []
    if (pending)
      throw stale(
        `${TYPES_FILE} cannot be checked while ${pending} is pending. Migrate first, with NODE_ENV=test so that the file stays as it is.`,
      )
    if (!isUpToDate(await currentSections(sources)))
      throw stale(`${TYPES_FILE} is out of date. Run elegant types:generate, and commit the file.`)
    print(`${TYPES_FILE} is up to date.`)
  })
}
