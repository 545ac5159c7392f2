import type { Container } from '../../container/container.js'
import type { Parameter } from '../../container/reflection.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { Constructor } from '../../support/types.js'
import { isRequestClass, planOf } from '../../validation/classes/class-plan.js'
import { schemaOfClass } from '../../validation/schemas/schema-request.js'
import { isStandardSchema } from '../../validation/schemas/standard-schema.js'
import { HttpError } from '../errors/http-error.js'
import { HttpContext } from '../http-context.js'
import { Request } from '../request/request.js'
import { validateAs } from '../request/validate-request.js'
import { ModelFinder } from './model-binding.js'
import type { PathParameter, PathPattern } from './path-pattern.js'
import { claimNamesake } from './plan-models.js'
import { boundParameter } from './route-models.js'

/** What one argument of an action is, and how it is found. A model or an input may resolve to a promise. */
export type Argument = { resolve: (context: HttpContext) => unknown } & (
  | { kind: 'context' | 'service' }
  | { kind: 'parameter'; parameter: PathParameter; type: unknown }
  | { kind: 'model'; parameter: PathParameter; type: Constructor }
  | { kind: 'input'; type: Constructor }
)

export const CONTEXT_ARGUMENT: Argument = { kind: 'context', resolve: (context) => context }

export function routeValue(parameter: PathParameter, type: unknown = String): Argument {
  const { name } = parameter
  const resolve = ({ params }: HttpContext): string | number | undefined => {
    const text = params[name]
    if (type !== Number || text === undefined) return text
    if (/^-?\d+(\.\d+)?$/.test(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return Number(text)
    throw new HttpError(404, `The route parameter '${name}' must be a number.`)
  }
  return { kind: 'parameter', parameter, type, resolve }
}

function modelArgument(declared: Parameter, parameter: PathParameter | undefined): Argument {
  const type = declared.type as Constructor
  if (parameter)
    return { kind: 'model', parameter, type, resolve: (context) => boundParameter(context, parameter.name) }
  throw new EspalierError(
    'E_INVALID_ROUTE',
    `The route has no parameter left to find a ${type.name} by, for ${declared.toString()}. Add ':${declared.name ?? 'id'}' to its path.`,
  )
}

function inputArgument(type: Constructor): Argument {
  if (isRequestClass(type)) planOf(type)
  return { kind: 'input', type, resolve: ({ exchange }) => validateAs(type, exchange) }
}

/** A schema and its type may share a name. One compiler then records the schema, and another nothing. */
function schemaAsType(parameter: Parameter): EspalierError {
  return new EspalierError(
    'E_INVALID_ROUTE',
    `The type of ${parameter.toString()} is a schema's, which a build does not record. Declare "class Input extends SchemaRequest(schema) {}", and use that class.`,
  )
}

/** The name comes first, because reading the global makes Node load all of fetch. */
function isFetchRequest(type: unknown): boolean {
  return (
    type !== Request && (type as Constructor | undefined)?.name === 'Request' && type === globalThis.Request
  )
}

/** Decides, once, where each parameter of an action comes from. */
export function planArguments(
  parameters: Parameter[],
  pattern: PathPattern,
  container: Container,
): Argument[] {
  const finder = container.make(ModelFinder)
  const models = parameters.filter(({ type, injected }) => injected === undefined && finder.isModel(type))
  const names = parameters.map((parameter) => (models.includes(parameter) ? undefined : parameter.name))
  const unclaimed = pattern.parameters.filter(({ name }) => !names.includes(name))
  const claimed = new Map(models.map((model) => [model, claimNamesake(model, unclaimed)]))

  // In /teams/:team/posts/:id, a lone Post is meant by :id, though :team comes first.
  const [nameless, ...others] = models.filter((model) => !claimed.get(model))
  const id = unclaimed.findIndex(({ name }) => name === 'id')
  if (nameless && others.length === 0 && id >= 0) claimed.set(nameless, unclaimed.splice(id, 1)[0])

  return parameters.map((parameter, index) => {
    const { type, injected } = parameter
    if (claimed.has(parameter)) return modelArgument(parameter, claimed.get(parameter) ?? unclaimed.shift())
    if (injected === undefined) {
      if (type === HttpContext) return CONTEXT_ARGUMENT
      if (isFetchRequest(type)) return { kind: 'service', resolve: ({ request }) => request.toFetch() }
      if (isRequestClass(type) || schemaOfClass(type)) return inputArgument(type as Constructor)
      if (isStandardSchema(type)) throw schemaAsType(parameter)
      const namesake = pattern.parameters.find(({ name }) => name === names[index])
      const isScalar = type === String || type === Number
      const source = isScalar ? (namesake ?? unclaimed.shift()) : type === Object ? namesake : undefined
      if (source) return routeValue(source, type)
      // A first parameter with no type, or with one imported as a type only.
      if (index === 0 && (type === Object || type === Function)) return CONTEXT_ARGUMENT
    }
    const { token } = parameter
    container.check([token], parameter)
    return { kind: 'service', resolve: () => container.make(token) }
  })
}
