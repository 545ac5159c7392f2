import { lineageOf, refuseStandardDecorator } from '../container/reflection.js'
import type { HttpContext } from '../http/http-context.js'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor } from '../support/types.js'
import type { StandardSchema } from '../validation/schemas/standard-schema.js'
import type { JsonSchema } from './document.js'

/** A model, a request class, a list or a page of some shape, a resource of some shape, or a schema. */
export type ApiShape =
  | AbstractConstructor
  | [ApiShape]
  | { page: ApiShape }
  | { resource: AbstractConstructor; of: ApiShape }
  | StandardSchema
  | JsonSchema

export interface ApiDocOptions {
  summary?: string
  description?: string
  tags?: string[]
  operationId?: string
  deprecated?: boolean
  /** Leaves the routes out of the description. */
  hidden?: boolean
  /**
   * By status; null for no body. Each replaces what the code shows for that status. On middleware, they are all that it
   * answers itself. On an error handler, they are the bodies of its errors.
   */
  responses?: Record<number, ApiShape | null> & { default?: ApiShape | null }
  /** The body or the query string, in place of what the code validates. It checks nothing. */
  input?: AbstractConstructor | StandardSchema | JsonSchema
  /** On a model, a resource or a request class: keywords to lay over the schemas of its fields. */
  fields?: Record<string, JsonSchema>
}

const OPTIONS = 'summary description tags operationId deprecated hidden responses input fields'.split(' ')

/** By class, then by action; the class's own are under `undefined`. */
const declared = new WeakMap<object, Map<string | undefined, ApiDocOptions>>()

function check(options: ApiDocOptions): void {
  const name = Object.keys(options).find((each) => !OPTIONS.includes(each))
  if (name) {
    const problem = `@ApiDoc() has no option '${name}'.${didYouMean(name, OPTIONS)} It takes: ${OPTIONS.join(', ')}.`
    throw new EspalierError('E_INVALID_API_DOC', problem)
  }
  const status = Object.keys(options.responses ?? {}).find((each) => !/^(?:[1-5]\d\d|default)$/.test(each))
  if (status) {
    const problem = `@ApiDoc() has a response under '${status}', which is no status. Use a number from 100 to 599.`
    throw new EspalierError('E_INVALID_API_DOC', problem)
  }
}

/** Adds to the API description what the code cannot say. On a controller, it holds for every action. */
export function ApiDoc(options: ApiDocOptions): ClassDecorator & MethodDecorator {
  check(options)
  return (target: object, action?: string | symbol) => {
    refuseStandardDecorator(action)
    const type = typeof target === 'function' ? target : target.constructor
    const key = action as string | undefined
    const own = declared.get(type) ?? new Map<string | undefined, ApiDocOptions>()
    declared.set(type, own.set(key, overlay(own.get(key) ?? {}, options)))
  }
}

/**
 * `@ApiDoc` for a route's closure or a middleware function. It gives back the function.
 * @example Route.get('/users', withApiDoc({ responses: { 200: [User] } }, () => User.all()))
 */
export function withApiDoc<Context extends HttpContext = HttpContext, Result = unknown>(
  options: ApiDocOptions,
  handler: (context: Context, ...parameters: string[]) => Result,
): (context: Context, ...parameters: string[]) => Result {
  ApiDoc(options)(handler)
  return handler
}

function overlay(under: ApiDocOptions, over: ApiDocOptions): ApiDocOptions {
  const responses = (under.responses ?? over.responses) && { ...under.responses, ...over.responses }
  return { ...under, ...over, responses, fields: { ...under.fields, ...over.fields } }
}

/** What a class and those it extends say, with what they say of one action laid over it. */
export function apiDocOf(type: object, action?: string): ApiDocOptions {
  const lineage = lineageOf(type as AbstractConstructor).reverse()
  return [undefined, action]
    .flatMap((key) => lineage.flatMap((each) => declared.get(each)?.get(key) ?? []))
    .reduce(overlay, {})
}
