import { EspalierError } from '../../../support/espalier-error.js'
import { type Dialect, ENGINES } from './engines.js'

interface Answers {
  folder: string
  dialect: Dialect
}

/** Asks for what the command line left out, if there is a terminal to ask on. */
export async function askWhatIsMissing({ folder, dialect }: Partial<Answers>): Promise<Answers> {
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env.CI) {
    if (folder) return { folder, dialect: dialect ?? 'sqlite' }
    throw new EspalierError('E_INVALID_NAME', 'The application needs a name. Give one: elegant new shop.')
  }

  const { isCancel, select, text } = await import('@clack/prompts')
  async function answer<T>(question: Promise<T>): Promise<Exclude<T, symbol>> {
    const value = await question
    if (isCancel(value)) throw new EspalierError('E_NOT_CONFIRMED', 'Cancelled. Nothing was written.')
    return value as Exclude<T, symbol>
  }
  const options = Object.entries(ENGINES).map(([value, { title }]) => ({
    value: value as Dialect,
    label: title,
  }))
  return {
    folder:
      folder ||
      (await answer(text({ message: 'What is its name?', placeholder: 'shop', defaultValue: 'shop' }))),
    dialect: dialect ?? (await answer(select({ message: 'Which database?', options }))),
  }
}
