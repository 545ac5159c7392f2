import { lstatSync, mkdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { invalidSetting } from '../../container/settings.js'

/** Where an application with no root keeps its sessions. The name is fixed, so that they outlive a restart. */
export function temporaryFolder(): string {
  const user = process.getuid?.()
  const folder = join(tmpdir(), `espalier-sessions-${user ?? 'user'}`)
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  if (user === undefined || lstatSync(folder).uid === user) return folder
  throw invalidSetting(
    'session.files',
    `is not set, and ${folder} is another user's. Set it to a folder of your own.`,
  )
}
