import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { EspalierError } from '../support/espalier-error.js'
import { readTextFile } from '../support/text-file.js'

const BLANK_OR_COMMENT = /[^\S\n]*(?:#.*)?(?:\n|$)/y
const ASSIGNMENT =
  /[^\S\n]*(?:export[^\S\n]+)?([A-Za-z_][\w.]*)[^\S\n]*=(?:[^\S\n]*(?:"((?:\\[^]|[^"\\])*)"|'([^']*)')[^\S\n]*(?:#.*)?|(?![^\S\n]*["'])(.*))(?:\n|$)/y
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' }

function invalid(file: string, cause: string): EspalierError {
  return new EspalierError('E_INVALID_ENV_FILE', `Cannot read ${file}: ${cause}`)
}

export function readEnvText(file: string): string {
  return readTextFile(file, (problem) => invalid(file, problem)).replace(/\r\n?/g, '\n')
}

/** Unlike the usual parsers, this one refuses a line it cannot read, and a `#` inside a password is part of it. */
function* assignmentsIn(file: string): Generator<[name: string, value: string]> {
  const text = readEnvText(file)
  let position = 0
  while (position < text.length) {
    BLANK_OR_COMMENT.lastIndex = ASSIGNMENT.lastIndex = position
    const match = BLANK_OR_COMMENT.exec(text) ?? ASSIGNMENT.exec(text)
    const line = text.slice(0, position).split('\n').length
    if (!match)
      throw invalid(file, `line ${line} is not NAME=value. Check it for a missing "=" or an unclosed quote.`)
    position += match[0].length

    const [, name, doubleQuoted, singleQuoted, bare] = match
    if (name === undefined) continue
    const expand = (whole: string, reference?: string, escaped?: string): string => {
      if (reference === undefined) return ESCAPES[escaped!] ?? whole
      const value = process.env[reference]
      if (value !== undefined) return value
      throw invalid(
        file,
        `line ${line} uses ${whole}, which is not set. Set it above, or put the value in single quotes.`,
      )
    }
    const expanded =
      doubleQuoted?.replace(/\$\{(\w+)\}|\\([^])/g, expand) ??
      bare
        ?.replace(/\s#.*/, '')
        .trim()
        .replace(/\$\{(\w+)\}/g, (whole, reference: string) => expand(whole, reference))
    yield [name, expanded ?? singleQuoted!]
  }
}

const loaded = new Map<string, string>()

/** Takes out of `process.env` what `loadEnv` put there. */
export function unloadEnv(): void {
  for (const [name, value] of loaded) {
    if (process.env[name] === value) delete process.env[name]
  }
  loaded.clear()
}

/**
 * Puts the `.env` of a folder into `process.env`. The real environment wins, and what an earlier
 * call put there is taken out, so that one application does not inherit another's settings.
 */
export function loadEnv(root: string): void {
  unloadEnv()
  const file = join(root, '.env')
  if (!existsSync(file)) return
  for (const [name, value] of assignmentsIn(file)) {
    if (process.env[name] !== undefined && !loaded.has(name)) continue
    process.env[name] = value
    loaded.set(name, value)
  }
}
