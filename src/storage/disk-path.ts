import { inspect } from 'node:util'
import { EspalierError } from '../support/espalier-error.js'

// A backslash separates folders on Windows, and half of a surrogate pair has no UTF-8 form.
const FORBIDDEN = /[\\\p{Cc}\p{Cs}]/u
const WINDOWS_DEVICE = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)/i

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

/** Refuses a name that Windows would reject, take for a device or a hidden stream, or change. */
export function checkWindowsNames(key: string): void {
  for (const name of key.split('/')) {
    const [character] = /[<>:"|?*]/.exec(name) ?? []
    if (character) throw refuse(key, `has '${character}', which Windows does not allow in a name`)
    if (WINDOWS_DEVICE.test(name)) throw refuse(key, `has '${name}', which Windows takes for a device`)
    if (/[. ]$/.test(name)) throw refuse(key, 'has a name that ends in a dot or a space, which Windows drops')
  }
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
