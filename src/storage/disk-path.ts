import { inspect } from 'node:util'
import { EspalierError } from '../support/espalier-error.js'

// A backslash separates folders on Windows, and half of a surrogate pair has no UTF-8 form.
const FORBIDDEN = /[\\\p{Cc}\p{Cs}]/u

/** A folder's path from the root of a disk, with no slash at either end. Names are kept exactly. */
export function folderKey(path: string): string {
  if (typeof path !== 'string') throw refuse(path, 'is not a string')
  if (FORBIDDEN.test(path)) throw refuse(path, 'has a backslash or a control character')
  const names = path.split('/').filter((name) => name !== '' && name !== '.')
  if (names.includes('..')) throw refuse(path, "has '..', which could leave the disk")
  return names.join('/')
}

/** Like a folder's, but never the root. */
export function fileKey(path: string): string {
  const key = folderKey(path)
  if (key === '') throw refuse(path, 'names nothing')
  return key
}

export function encodeKey(key: string): string {
  return key.split('/').map(encodeURIComponent).join('/')
}

function refuse(path: unknown, fault: string): EspalierError {
  return new EspalierError(
    'E_INVALID_PATH',
    `The path ${inspect(path)} ${fault}. Use one like 'avatars/ana.png'.`,
    { status: 400 },
  )
}
