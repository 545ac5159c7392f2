import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { EspalierError } from '../../../support/espalier-error.js'
import { PACKAGE_ROOT } from '../../package-root.js'
import { run } from './run.js'

const REMOTE = /^([a-z][a-z+]+:(?<!^file:)|git@)/i

/** How a new application depends on Espalier. */
export interface FrameworkSource {
  /** The version in its package.json. */
  specifier: string
  /** What goes into its vendor/ folder. */
  tarball?: { name: string; content: Buffer }
}

function vendored(path: string): FrameworkSource {
  const name = 'vendor/espalier.tgz'
  return { specifier: `file:${name}`, tarball: { name, content: readFileSync(path) } }
}

/** A packed copy keeps the application whole when it is deployed, or when this copy is moved. */
function packThisCopy(): FrameworkSource {
  const folder = mkdtempSync(join(tmpdir(), 'espalier-pack-'))
  const advice = 'Run npm install in the folder of Espalier, or name another copy with --package.'
  try {
    run('node', ['scripts/prepare.js'], { cwd: PACKAGE_ROOT }, advice)
    const env = { ...process.env, npm_config_pack_destination: folder }
    const stdio = ['ignore', 'ignore', 'inherit'] satisfies ('ignore' | 'inherit')[]
    run('npm', ['pack', '--ignore-scripts', '--loglevel=error'], { cwd: PACKAGE_ROOT, env, stdio }, advice)
    return vendored(join(folder, readdirSync(folder)[0]!))
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** @param given A tarball, which is copied; a git URL; or a checkout, which is linked. */
export function frameworkSource(given: string | undefined): FrameworkSource {
  if (given === undefined) return packThisCopy()
  // Without `git+`, npm takes an http URL for a tarball's, and a file URL for a folder's.
  if (/^(https?|file):\/\/.*\.git(#.*)?$/.test(given)) return { specifier: `git+${given}` }
  if (REMOTE.test(given)) return { specifier: given }

  const path = given.startsWith('file://') ? fileURLToPath(given) : resolve(given.replace(/^file:/, ''))
  if (existsSync(join(path, 'package.json'))) return { specifier: `file:${path}` }
  if (/\.(tgz|tar\.gz)$/.test(path) && existsSync(path)) return vendored(path)
  throw new EspalierError(
    'E_INVALID_PACKAGE',
    `--package names ${given}, which is no tarball, git URL or checkout. Check the path. Nothing was written.`,
  )
}

/** The version ranges that Espalier itself is tested with, by package. */
export function testedVersions(): Record<string, string> {
  type Manifest = Record<'dependencies' | 'devDependencies', Record<string, string>>
  const manifest = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')) as Manifest
  // Version 13 comes with its binaries, and needs Node 22.
  const sqlite = Number.parseInt(process.versions.node) >= 22 ? { 'better-sqlite3': '^13.0.0' } : {}
  return Object.assign({ ...manifest.devDependencies, ...manifest.dependencies }, sqlite)
}
