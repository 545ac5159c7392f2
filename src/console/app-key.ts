import { randomBytes } from 'node:crypto'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { loadEnv, readEnvText } from '../container/env-file.js'
import { EspalierError } from '../support/espalier-error.js'
import { applicationRoot } from './application-root.js'
import { paint, print } from './output.js'
import { shortPath } from './write-files.js'

export interface KeyFlags {
  show?: boolean
  ifMissing?: boolean
  force?: boolean
}

function newKey(): string {
  return randomBytes(32).toString('base64url')
}

function withVariable(text: string, name: string, value: string): string {
  const assignment = `${name}=${/^[\w,-]*$/.test(value) ? value : JSON.stringify(value).replaceAll('$', '\\$')}`
  const line = new RegExp(`^([ \\t]*(?:export[ \\t]+)?)${name}[ \\t]*=.*$`, 'gm')
  if (line.test(text)) return text.replace(line, (_, start: string) => start + assignment)
  return `${text}${text === '' || text.endsWith('\n') ? '' : '\n'}${assignment}\n`
}

export function generateKey({ show, ifMissing, force }: KeyFlags): void {
  if (show) return print(newKey())
  const file = join(applicationRoot(), '.env')
  loadEnv(applicationRoot())
  const { APP_KEY: current, APP_PREVIOUS_KEYS: previous } = process.env
  if (current && ifMissing) return
  if (current && !force) {
    throw new EspalierError(
      'E_KEY_EXISTS',
      'APP_KEY is already set. Add --force to replace it; the old key then moves to APP_PREVIOUS_KEYS.',
    )
  }
  if (current?.includes(',')) {
    throw new EspalierError(
      'E_KEY_EXISTS',
      'APP_KEY has a comma, so APP_PREVIOUS_KEYS cannot hold it. Put it in app.previousKeys, and take it out of .env.',
    )
  }

  const source = [file, `${file}.example`].find((path) => existsSync(path))
  let text = withVariable(source ? readEnvText(source) : '', 'APP_KEY', newKey())
  if (current) text = withVariable(text, 'APP_PREVIOUS_KEYS', [current, previous].filter(Boolean).join(','))
  writeFileSync(file, text, { mode: 0o600 })
  print(`${paint('green', 'Wrote')} APP_KEY to ${shortPath(file)}`)
}
