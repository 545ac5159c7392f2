import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { EspalierError, messageOf } from '../../support/espalier-error.js'
import { findModule, importModule } from '../../support/modules.js'
import { readTextFile } from '../../support/text-file.js'
import { isPlainObject } from '../../support/types.js'

/** Messages by rule name, beside `custom` (by field, then rule) and `attributes` (names by field). */
export type Language = Record<string, unknown>

/** An application's validation messages, by locale. */
export class Languages {
  readonly #byLocale = new Map<string, Language>()

  constructor(readonly locale: string = 'en') {}

  /** Reads each `<folder>/<locale>/validation` module or JSON file, from the first folder that has it. */
  async load(...folders: string[]): Promise<void> {
    for (const locale of new Set(
      folders.flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : [])),
    )) {
      const stems = folders.map((folder) => join(folder, locale, 'validation'))
      const file = stems.map((stem) => findModule(stem) ?? `${stem}.json`).find((path) => existsSync(path))
      if (file) this.#byLocale.set(normalize(locale), await readLanguage(file))
    }
  }

  /** The languages to look in, best first: pt-BR, pt, the application's own, then English. */
  chain(locale: string = this.locale): Language[] {
    if (this.#byLocale.size === 0) return []
    const tags = [locale, this.locale, 'en'].map(normalize)
    const wanted = new Set(tags.flatMap((tag) => [tag, tag.split('-')[0]!]))
    return Array.from(wanted, (tag) => this.#byLocale.get(tag)).filter((language) => language !== undefined)
  }
}

function normalize(locale: string): string {
  return locale.toLowerCase().replaceAll('_', '-')
}

async function readLanguage(file: string): Promise<Language> {
  const invalid = (problem: string, cause?: unknown): EspalierError =>
    new EspalierError('E_INVALID_LANGUAGE_FILE', `${file} cannot be read: ${problem}`, { cause })
  const fix = 'It must export by default an object of messages by rule name.'
  const json = file.endsWith('.json') ? readTextFile(file, invalid) : undefined
  let language: unknown
  try {
    language = json === undefined ? (await importModule(file)).default : JSON.parse(json)
  } catch (cause) {
    throw invalid(`${messageOf(cause)}. ${fix}`, cause)
  }
  if (isPlainObject(language)) return language
  throw invalid(`it holds no object. ${fix}`)
}
