import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { EspalierError } from '../support/espalier-error.js'

interface Manifest {
  espalier?: { root?: string }
}

/** The working directory, unless its package.json names a folder in `espalier.root`. */
export function applicationRoot(): string {
  const text = existsSync('package.json') ? readFileSync('package.json', 'utf8') : '{}'
  return resolve((JSON.parse(text.replace(/^\uFEFF/, '')) as Manifest).espalier?.root ?? '.')
}

export function hasApplication(): boolean {
  return ['app', 'routes'].some((folder) => existsSync(join(applicationRoot(), folder)))
}

export function requireApplicationRoot(): string {
  if (hasApplication()) return applicationRoot()
  const problem = `There is no app/ or routes/ in ${applicationRoot()}. Run the command in the application's folder.`
  throw new EspalierError('E_NO_APPLICATION', problem)
}
