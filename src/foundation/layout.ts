import { existsSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { EspalierError } from '../support/espalier-error.js'

/** Where an application's files are. */
export interface Layout {
  /** Holds .env, resources/, public/ and storage/. */
  root: string
  /** Holds app/, config/, routes/ and database/: the root, or its dist/ when the build is what runs. */
  code: string
  /** False when no root was given, and the working directory stands in for one. */
  hasRoot: boolean
}

export function layoutAt(folder: string | undefined): Layout {
  const code = resolve(folder ?? '.')
  if (!existsSync(code)) {
    throw new EspalierError(
      'E_INVALID_ROOT',
      `There is no folder ${code}. Pass createApp({ root: import.meta.dirname }).`,
    )
  }
  const isBuild = basename(code) === 'dist' && existsSync(join(code, '../package.json'))
  return { root: isBuild ? dirname(code) : code, code, hasRoot: Boolean(folder) }
}
