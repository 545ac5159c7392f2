import { lineageOf, refuseStandardDecorator } from '../container/reflection.js'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor } from '../support/types.js'
import type { JsonSchema } from './document.js'

/** A model, a request class, a list or a page of some shape, a resource of some shape, or a JSON Schema. */
export type ApiShape =
  | AbstractConstructor
  | [ApiShape]
  | { page: ApiShape }
  | { resource: AbstractConstructor; of: ApiShape }
  | JsonSchema

export interface ApiDocOptions {
  summary?: string
  description?: string
  tags?: string[]
  operationId?: string
  deprecated?: boolean
  /** Leaves the routes out of the description. */
  hidden?: boolean
  /** By status; null for no body. Each replaces what the code shows for that status. */
  responses?: Record<number, ApiShape | null>
  /** On a model, a resource or a request class: keywords to lay over the schemas of its fields. */
  fields?: Record<string, JsonSchema>
}

const OPTIONS = 'summary description tags operationId deprecated hidden responses fields'.split(' ')

/** By class, then by action; the class's own are under `undefined`. */
const declared = new WeakMap<object, Map<string | undefined, ApiDocOptions>>()

function check(options: ApiDocOptions): void {
  const name = Object.keys(options).find((each) => !OPTIONS.includes(each))
  if (name) {
    const problem = `@ApiDoc() has no option '${name}'.${didYouMean(name, OPTIONS)} It takes: ${OPTIONS.join(', ')}.`
    throw new EspalierError('E_INVALID_API_DOC', problem)
  }
  const status = Object.keys(options.responses ?? {}).find((each) => !/^[1-5]\d\d$/.test(each))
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

function overlay(under: ApiDocOptions, over: ApiDocOptions): ApiDocOptions {
  const responses = { ...under.responses, ...over.responses }
  return { ...under, ...over, responses, fields: { ...under.fields, ...over.fields } }
}

/** What a class and those it extends say, with what they say of one action laid over it. */
export function apiDocOf(type: AbstractConstructor, action?: string): ApiDocOptions {
  const lineage = lineageOf(type).reverse()
  return [undefined, action]
    .flatMap((key) => lineage.flatMap((each) => declared.get(each)?.get(key) ?? []))
    .reduce(overlay, {})
}
