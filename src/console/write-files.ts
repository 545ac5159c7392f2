import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, relative } from 'node:path'
import { EspalierError, messageOf } from '../support/espalier-error.js'
import { paint, print } from './output.js'

export interface GeneratedFile {
  path: string
  content: string | Buffer
}

interface WriteOptions {
  force?: boolean
  /** Does not list the files. */
  quiet?: boolean
}

export function shortPath(path: string): string {
  const short = relative(process.cwd(), path)
  return short.startsWith('..') ? path : short || '.'
}

/** Writes all of the files or none, and over an existing one only when forced. */
export function writeFiles(files: GeneratedFile[], { force, quiet }: WriteOptions = {}): void {
  const existing = files.filter(({ path }) => existsSync(path)).map(({ path }) => shortPath(path))
  if (existing.length > 0 && !force) {
    throw new EspalierError(
      'E_FILE_EXISTS',
      `Already there: ${existing.join(', ')}. Add --force to overwrite.`,
    )
  }

  const undo: (() => void)[] = []
  try {
    for (const { path, content } of files) {
      const folder = mkdirSync(dirname(path), { recursive: true })
      if (folder) undo.unshift(() => rmSync(folder, { recursive: true }))
      const old = existsSync(path) ? readFileSync(path) : undefined
      writeFileSync(path, content)
      undo.unshift(() => (old ? writeFileSync(path, old) : rmSync(path)))
    }
  } catch (cause) {
    for (const step of undo) step()
    throw new EspalierError(
      'E_CANNOT_WRITE',
      `Nothing was written: ${messageOf(cause)}. Check the path and its permissions.`,
      { cause },
    )
  }
  for (const { path } of quiet ? [] : files) print(`${paint('green', 'Created')} ${shortPath(path)}`)
}
