import { createFacade } from '../container/facade.js'
import type { HttpContext } from '../http/http-context.js'
import { runningContext } from '../http/running-context.js'
import { fitsWildcard } from '../http/wildcard.js'
import { EspalierError } from '../support/espalier-error.js'
import type { ViewName } from '../support/view-name.js'
import { FlashedErrors } from './flashed-errors.js'
import { Rendering } from './rendering.js'
import { Templates } from './templates.js'

export interface ViewConfig {
  /** From the application's root. */
  directory: string
  /** Whether a template is compiled once, and not at each use. On in production. */
  cache: boolean
}

type Data = Record<string, unknown>

/** Adds to a view's data before it is rendered. There is no context outside a request. */
type ViewComposer = (data: Data, context: HttpContext | undefined) => unknown

const CONTEXT = Symbol('context')

type Helpers = Data & { [CONTEXT]: HttpContext | undefined }

/** An application's views, and what all of them are given. */
export class Views {
  readonly #templates: Templates
  readonly #shared: Data = {}
  readonly #helpers: Data = {}
  readonly #composers: { pattern: string; compose: ViewComposer }[] = []

  /** @internal */
  constructor({ directory, cache }: ViewConfig) {
    this.#templates = new Templates(directory, cache)
  }

  /** @internal */
  addNamespace(namespace: string, folder: string): void {
    this.#templates.addNamespace(namespace, folder)
  }

  /** @internal */
  names(): string[] {
    return this.#templates.names()
  }

  exists(name: string): boolean {
    return this.#templates.find(name) !== undefined
  }

  /** Gives a value to every view of every request. For one request, use `res.locals`. */
  share(name: string, value: unknown): void {
    this.#shared[name] = value
  }

  /** Adds `helpers.<name>`. */
  helper(name: string, value: unknown): void {
    Object.defineProperty(this.#helpers, name, { value, configurable: true })
  }

  /** Adds a helper that depends on the request. The function gives it, each time that a template reads it. */
  requestHelper(name: string, make: (context: HttpContext) => unknown): void {
    Object.defineProperty(this.#helpers, name, {
      configurable: true,
      get(this: Helpers) {
        if (this[CONTEXT]) return make(this[CONTEXT])
        throw new EspalierError(
          'E_NO_REQUEST',
          `helpers.${name} needs a request, and none is running. Pass the view the value instead.`,
        )
      },
    })
  }

  /** Runs before each view whose name fits the pattern is rendered. It may be async. */
  composer(pattern: string, compose: ViewComposer): void {
    this.#composers.push({ pattern: pattern.replaceAll('.', '/'), compose })
  }

  async render<Name extends string>(name: ViewName<Name>, data: object = {}): Promise<string> {
    const template = this.#templates.get(name)
    const context = runningContext()
    const errors = new FlashedErrors(context?.exchange.session)
    const locals: Data = {
      errors,
      $errors: errors,
      ...this.#shared,
      ...context?.exchange.res.locals,
      ...data,
    }
    for (const { pattern, compose } of this.#composers)
      if (fitsWildcard(pattern, name.replaceAll('.', '/'))) await compose(locals, context)
    locals.helpers = Object.create(this.#helpers, { [CONTEXT]: { value: context } })
    return new Rendering(this.#templates).render(template, locals)
  }
}

export const View: Views = createFacade('View', Views)
