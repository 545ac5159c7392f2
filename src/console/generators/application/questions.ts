import { once } from 'node:events'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { resolve } from 'node:path'
import { EspalierError } from '../../../support/espalier-error.js'
import { shortPath } from '../../write-files.js'
import { type Dialect, ENGINES } from './engines.js'

interface Answers {
  folder: string
  dialect: Dialect
}

/** Gives the whole path. */
function vacant(given: string): string {
  const folder = resolve(given)
  if (!existsSync(folder)) return folder
  if (statSync(folder).isDirectory() && readdirSync(folder).every((name) => name === '.git')) return folder
  throw new EspalierError(
    'E_FILE_EXISTS',
    `${shortPath(folder)} is there already. Name a new or an empty folder.`,
  )
}

/** Asks for what the command line left out, if there is a terminal to ask on. */
export async function askWhatIsMissing({ folder, dialect }: Partial<Answers>): Promise<Answers> {
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env.CI) {
    if (folder) return { folder: vacant(folder), dialect: dialect ?? 'sqlite' }
    throw new EspalierError('E_INVALID_NAME', 'The application needs a name. Give one: elegant new shop.')
  }

  const { isCancel, select, text } = await import('@clack/prompts')
  // Ctrl-D closes the input, and leaves the question unanswered for good.
  const ended = once(process, 'beforeExit').then(() => undefined)
  async function answer<T>(question: Promise<T>): Promise<Exclude<T, symbol>> {
    const value = await Promise.race([question, ended])
    if (value === undefined || isCancel(value))
      throw new EspalierError('E_NOT_CONFIRMED', 'Cancelled. Nothing was written.')
    return value as Exclude<T, symbol>
  }
  const options = Object.entries(ENGINES).map(([value, { title }]) => ({
    value: value as Dialect,
    label: title,
  }))
  // No shell has seen a typed name.
  const typed = async () =>
    (await answer(text({ message: 'What is its name?', placeholder: 'shop', defaultValue: 'shop' })))
      .trim()
      .replace(/^~(?=$|[/\\])/, homedir) || 'shop'
  const chosen = vacant(folder || (await typed()))
  return {
    folder: chosen,
    dialect: dialect ?? (await answer(select({ message: 'Which database?', options }))),
  }
}
