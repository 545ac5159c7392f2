import { isPlainObject } from '../../support/types.js'
import { isFile } from '../../validation/file.js'

/** What a session can store of some input: no files, and unless they are asked for, no passwords. */
export function flashable(value: unknown, keepSecrets: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => flashable(item, keepSecrets) ?? null)
  if (!isPlainObject(value)) return isFile(value) ? undefined : value
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key]) => keepSecrets || !(isPassword(key) || key === '_token'))
      .map(([key, child]) => [key, flashable(child, keepSecrets)])
      .filter(([, child]) => child !== undefined),
  )
}

export function isPassword(key: string): boolean {
  return /password|passphrase/i.test(key)
}
