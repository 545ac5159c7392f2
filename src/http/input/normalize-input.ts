import { isBranch } from '../../support/dot-path.js'
import { Inject } from '../../container/decorators.js'
import { createFacade } from '../../container/facade.js'
import { HTTP_CONFIG, type HttpConfig, type InputException } from '../http-config.js'
import type { HttpContext } from '../http-context.js'
import { Middleware } from '../middleware/decorators.js'
import { RequestFilter } from '../middleware/request-filter.js'
import { fitsWildcard } from '../wildcard.js'
import type { Input } from './request-data.js'
import { isPassword } from './secrets.js'

type RequestTest = Exclude<InputException, string>

const settings = createFacade<HttpConfig>('skipWhen()', HTTP_CONFIG)

/** Changes each string of the body and the query string, in place. */
abstract class TransformInput extends RequestFilter {
  /** Fields to leave alone, by dot path with wildcards, and tests for requests to leave alone. */
  protected $except: InputException[] = []
  readonly #configured: InputException[]

  constructor(except: InputException[]) {
    super()
    this.#configured = except
  }

  protected abstract transform(text: string, key: string): string | null

  /** @internal */
  prepare(context: HttpContext): void {
    const { req, body } = context.exchange
    const hasQuery = req.url.includes('?')
    if (req.body === undefined && !hasQuery && !body) return

    let paths: string[] | undefined
    if (this.#configured.length + this.$except.length > 0) {
      const except = [...this.#configured, ...this.$except]
      if (except.some((each) => typeof each === 'function' && each(context.request))) return
      paths = except.filter((each) => typeof each === 'string')
    }
    if (isBranch(req.body)) this.#visit(req.body as Input, '', '', paths)
    if (hasQuery) this.#visit(req.query, '', '', paths)
    body?.onReparse(() => this.#visit(req.body as Input, '', '', paths))
  }

  /** An item of a list goes by the list's name. */
  #visit(parent: Input, name: string, prefix: string, except: string[] | undefined): void {
    const isList = Array.isArray(parent)
    for (const key of isList ? parent.keys() : Object.keys(parent)) {
      if (except?.some((pattern) => fitsWildcard(pattern, `${prefix}${key}`))) continue
      const value = (parent as Input)[key]
      const field = isList ? name : (key as string)
      if (typeof value === 'string') {
        const changed = this.transform(value, field)
        if (changed !== value) (parent as Input)[key] = changed
      } else if (isBranch(value)) this.#visit(value as Input, field, except ? `${prefix}${key}.` : '', except)
    }
  }
}

/** Trims white space from input. A field with "password" in its name is never touched. */
@Middleware('trimStrings')
export class TrimStrings extends TransformInput {
  constructor(@Inject(HTTP_CONFIG) config: HttpConfig) {
    super(config.trimStrings.except)
  }

  /** Leaves alone the current application's requests that pass the test. */
  static skipWhen(test: RequestTest): void {
    settings.trimStrings.except.push(test)
  }

  protected transform(text: string, key: string): string {
    const trimmed = text.trim()
    return trimmed.length < text.length && !isPassword(key) ? trimmed : text
  }
}

@Middleware('convertEmptyStringsToNull')
export class ConvertEmptyStringsToNull extends TransformInput {
  constructor(@Inject(HTTP_CONFIG) config: HttpConfig) {
    super(config.convertEmptyStringsToNull.except)
  }

  /** Leaves alone the current application's requests that pass the test. */
  static skipWhen(test: RequestTest): void {
    settings.convertEmptyStringsToNull.except.push(test)
  }

  protected transform(text: string): string | null {
    return text === '' ? null : text
  }
}
