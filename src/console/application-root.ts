import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { EspalierError } from '../support/espalier-error.js'

interface Manifest {
  espalier?: { root?: string; owner?: unknown }
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
}

function holdsApplication(folder: string): boolean {
  return ['app', 'routes'].some((name) => existsSync(join(folder, name)))
}

/** The package.json of the working directory. */
export function manifest(): Manifest {
  const text = existsSync('package.json') ? readFileSync('package.json', 'utf8') : '{}'
  return JSON.parse(text.replace(/^\uFEFF/, '')) as Manifest
}

/** The working directory, unless its package.json names a folder in `espalier.root`. */
export function applicationRoot(): string {
  return resolve(manifest().espalier?.root ?? '.')
}

/** Where a generator's file goes. A path that is absolute stays as it is. */
export function applicationPath(...segments: string[]): string {
  return resolve(applicationRoot(), ...segments)
}

/** The application's source; or its build, where that has been deployed alone. */
export function applicationCode(): string {
  const root = applicationRoot()
  return [root, join(root, 'dist')].find(holdsApplication) ?? root
}

export function hasApplication(): boolean {
  return holdsApplication(applicationCode())
}

export function requireApplicationRoot(): string {
  if (hasApplication()) return applicationRoot()
  const problem = `There is no app/ or routes/ in ${applicationRoot()}. Run the command in the application's folder.`
  throw new EspalierError('E_NO_APPLICATION', problem)
}
