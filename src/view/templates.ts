import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, relative, sep } from 'node:path'
import type ejs from 'ejs'
import { EspalierError } from '../support/espalier-error.js'
import { readTextFile } from '../support/text-file.js'
import { escapeOutput } from './html.js'

export interface Template {
  file: string
  run(locals: Record<string, unknown>): string
}

const EXTENSIONS = ['.ejs', '.html']

/** Lends a template's output to `section()`. It shares the first line, so line numbers in errors stay true. */
const PROLOGUE = '<% $lend((text) => ([text, __output] = [__output, text])[0]) %>'

function compile(file: string): Template {
  const engine = createRequire(import.meta.url)('ejs') as typeof ejs
  const source = readTextFile(
    file,
    (problem) => new EspalierError('E_INVALID_VIEW', `Cannot read ${file}: ${problem}`),
  )
  const prologue = source.includes('section(') ? PROLOGUE : ''
  return { file, run: engine.compile(prologue + source, { filename: file, escape: escapeOutput }) }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** Finds and compiles the templates of one folder. No name leads out of it. */
export class Templates {
  readonly #directory: string
  readonly #cache: Map<string, Template> | undefined

  constructor(directory: string, cache: boolean) {
    this.#directory = directory
    this.#cache = cache ? new Map() : undefined
  }

  /** @param from The template that names this one, whose own folder is tried first. */
  find(name: string, from?: Template): Template | undefined {
    const key = `${from?.file ?? ''}\0${name}`
    const cached = this.#cache?.get(key)
    if (cached) return cached
    const file = this.#candidates(name, from).find(isFile)
    const template = file === undefined ? undefined : compile(file)
    // Only the plain spelling is kept, as a name that a client chooses has endless others.
    if (template && (from || !/\/\/|\.\./.test(name))) this.#cache?.set(key, template)
    return template
  }

  get(name: string, from?: Template): Template {
    const template = this.find(name, from)
    if (template) return template
    const asker = from ? `, which ${relative(this.#directory, from.file)} names` : ''
    throw new EspalierError(
      'E_VIEW_NOT_FOUND',
      `There is no view ${JSON.stringify(name)}${asker}. Add it as an .ejs file in ${this.#directory}, or correct the name.`,
    )
  }

  #candidates(name: string, from: Template | undefined): string[] {
    const folders = from && !name.startsWith('/') ? [dirname(from.file), this.#directory] : [this.#directory]
    const hasExtension = EXTENSIONS.some((extension) => name.endsWith(extension))
    const stems = [name, name.replace(/(?<=\w)\.(?=\w)/g, '/')]
    const names = [
      ...(hasExtension ? [name] : []),
      ...stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension)),
    ]
    return folders
      .flatMap((folder) => names.map((each) => join(folder, each)))
      .filter((file) => file.startsWith(this.#directory + sep))
  }
}
