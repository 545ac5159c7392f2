import { join } from 'node:path'
import type { Exchange } from '../exchange.js'
import { pathOf } from '../request/origin.js'
import { offerFile, statIfThere, typeOfFile } from '../response/file-content.js'
import type { Response } from '../response/response.js'

interface StaticFolder {
  /** The path that it is served under, with no slash at its end. */
  prefix: string
  directory: string
  /** Whether users put the files there. */
  uploads: boolean
}

/** Hidden files, `..`, and separators that were sent escaped. */
const FORBIDDEN = /^\.(?!well-known$)|[/\\\0]/

/** Serves files for the requests that no route has. */
export class StaticFiles {
  readonly #folders: StaticFolder[] = []
  readonly #pages = new Map<string, (response: Response) => Promise<void>>()
  readonly #maxAge: number

  constructor(maxAge: number) {
    this.#maxAge = maxAge
  }

  add(folder: StaticFolder): void {
    this.#folders.push(folder)
  }

  /** A page of the framework's, which gives way to a file, and to the routes of a server that this one is mounted in. */
  addPage(path: string, answer: (response: Response) => Promise<void>): void {
    this.#pages.set(path, answer)
  }

  mayHave({ method, url }: Exchange['req']): boolean {
    if (method !== 'GET' && method !== 'HEAD') return false
    return this.#folders.length > 0 || this.#pages.has(pathOf(url))
  }

  /** Whether there was a file to answer with. */
  async serve(exchange: Exchange, response: Response): Promise<boolean> {
    const path = pathOf(exchange.req.url)
    for (const { prefix, directory, uploads } of this.#folders) {
      if (!path.startsWith(`${prefix}/`)) continue
      const names = path.slice(prefix.length).split('/').map(decodeURIComponent)
      if (names.some((name) => FORBIDDEN.test(name))) continue

      let file = join(directory, ...names)
      let stats = await statIfThere(file)
      if (stats?.isDirectory() && !uploads) stats = await statIfThere((file = join(file, 'index.html')))
      if (!stats?.isFile()) continue

      response.header('Cache-Control', `public, max-age=${this.#maxAge}`)
      // A page or an SVG from a user must not run scripts as this site.
      if (uploads && /html|xml/.test(typeOfFile(file))) response.header('Content-Security-Policy', 'sandbox')
      response.send(offerFile(exchange, file, stats))
      return true
    }
    const answer = exchange.leave ? undefined : this.#pages.get(path)
    await answer?.(response)
    return answer !== undefined
  }
}
