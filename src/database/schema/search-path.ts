import { EspalierError } from '../../support/espalier-error.js'
import type { Change } from '../dialects/schema/structure.js'
import type { Stage } from './stage.js'

export function outsideSchema(name: string, fullName: string): EspalierError {
  return new EspalierError(
    'E_UNKNOWN_TABLE',
    `There is no table '${name}' in the current schema. To change the one in another, name it in full: '${fullName}'.`,
  )
}

/**
 * A bare name means a table or function of the current schema, but the engine goes on to look in the others.
 * This refuses a change that would land there, and is true for a drop that has nothing here to drop.
 */
export async function isDropElsewhere(change: Change, { catalog }: Stage): Promise<boolean> {
  if (change.kind === 'createTable' || change.kind === 'createFunction') return false
  if (change.kind === 'dropFunction') return Boolean(await catalog.elsewhere(change.name, 'function'))
  if (await catalog.table(change.table)) return false

  const fullName = await catalog.elsewhere(change.table, 'table')
  if (!fullName) return false
  if (change.kind === 'dropTable' && change.absent) return true
  throw outsideSchema(change.table, fullName)
}
