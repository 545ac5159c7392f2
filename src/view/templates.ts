import { existsSync, readdirSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, extname, join, relative, resolve, sep } from 'node:path'
import type ejs from 'ejs'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import { readTextFile } from '../support/text-file.js'
import { escapeOutput } from './html.js'

/** A folder that may be in several roots: a package's view is in the application's vendor/, or else in the package. */
interface Place {
  roots: string[]
  folder: string
}

export interface Template {
  file: string
  /** Where the names that it uses are looked for first. */
  place: Place
  run(locals: Record<string, unknown>): string
}

const EXTENSIONS = ['.ejs', '.html']
const NAMESPACED = /^([\w-]+)::(.*)$/s

/** Lends a template's output to `section()`. It shares the first line, so line numbers in errors stay true. */
const PROLOGUE = '<% $lend((text) => ([text, __output] = [__output, text])[0]) %>'

function compile(file: string, place: Place): Template {
  const engine = createRequire(import.meta.url)('ejs') as typeof ejs
  const source = readTextFile(
    file,
    (problem) => new EspalierError('E_INVALID_VIEW', `Cannot read ${file}: ${problem}`),
  )
  const prologue = source.includes('section(') ? PROLOGUE : ''
  return { file, place, run: engine.compile(prologue + source, { filename: file, escape: escapeOutput }) }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** The files that a name may mean. */
function fileNames(name: string): string[] {
  const hasExtension = EXTENSIONS.some((extension) => name.endsWith(extension))
  const stems = [name, name.replace(/(?<=\w)\.(?=\w)/g, '/')]
  return [
    ...(hasExtension ? [name] : []),
    ...stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension)),
  ]
}

function compileIn({ roots, folder }: Place, name: string): Template | undefined {
  for (const root of roots) {
    const files = fileNames(name).map((each) => join(root, folder, each))
    const file = files.find((each) => each.startsWith(root + sep) && isFile(each))
    if (file) return compile(file, { roots, folder: relative(root, dirname(file)) })
  }
  return undefined
}

function namesIn(root: string): string[] {
  const files = existsSync(root) ? readdirSync(root, { recursive: true, encoding: 'utf8' }) : []
  return files
    .filter((file) => EXTENSIONS.includes(extname(file)) && !basename(file).startsWith('.'))
    .map((file) => file.slice(0, -extname(file).length).replaceAll(sep, '/'))
}

/** Finds and compiles the templates of an application and its packages. No name leads out of their folders. */
export class Templates {
  readonly #directory: string
  readonly #roots: string[]
  readonly #namespaces = new Map<string, string[]>()
  readonly #cache: Map<string, Template> | undefined

  constructor(directory: string, cache: boolean) {
    this.#directory = directory
    this.#roots = [directory]
    this.#cache = cache ? new Map() : undefined
  }

  addNamespace(namespace: string, folder: string): void {
    const taken = this.#namespaces.get(namespace)?.at(-1)
    if (taken && taken !== resolve(folder)) {
      throw new EspalierError(
        'E_INVALID_PROVIDER',
        `The views '${namespace}::' are those in ${taken} already. Give addViews() another name.`,
      )
    }
    this.#namespaces.set(namespace, [join(this.#directory, 'vendor', namespace), resolve(folder)])
  }

  names(): string[] {
    const ofPackages = [...this.#namespaces].flatMap(([namespace, roots]) =>
      roots.flatMap(namesIn).map((name) => `${namespace}::${name}`),
    )
    return [...namesIn(this.#directory), ...ofPackages]
  }

  /** @param from The template that names this one, whose own folder is tried first. */
  find(name: string, from?: Template): Template | undefined {
    // One file in vendor/ is reached both with and without its namespace, and looks for its partials accordingly.
    const key = from ? `${from.place.roots[0]}\0${from.file}\0${name}` : `\0${name}`
    const cached = this.#cache?.get(key)
    if (cached) return cached
    const template = this.#compile(name, from)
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
      `There is no view ${JSON.stringify(name)}${asker}.${this.#fixFor(name)}`,
    )
  }

  #fixFor(name: string): string {
    const namespace = NAMESPACED.exec(name)?.[1]
    const roots = namespace === undefined ? this.#roots : this.#namespaces.get(namespace)
    if (roots) return ` Add it as an .ejs file in ${roots.join(' or ')}, or correct the name.`
    return `${didYouMean(namespace!, this.#namespaces.keys())} No provider has called addViews('${namespace}').`
  }

  #compile(name: string, from: Template | undefined): Template | undefined {
    const [, namespace = '', rest = ''] = NAMESPACED.exec(name) ?? []
    const packageRoots = this.#namespaces.get(namespace)
    if (packageRoots) return compileIn({ roots: packageRoots, folder: '' }, rest)

    const places: Place[] = [{ roots: this.#roots, folder: '' }]
    if (from && !name.startsWith('/')) {
      const { roots } = from.place
      if (roots !== this.#roots) places.unshift({ roots, folder: '' })
      places.unshift(from.place)
    }
    for (const place of places) {
      const template = compileIn(place, name)
      if (template) return template
    }
    return undefined
  }
}
