import type { Container } from '../../container/container.js'
import type { Parameter } from '../../container/reflection.js'
import { HttpError } from '../errors/http-error.js'
import { HttpContext } from '../http-context.js'
import type { PathPattern } from './path-pattern.js'

/** How one argument of an action is found. */
export interface Argument {
  resolve(context: HttpContext): unknown
  /** Whether `resolve` gives a promise of the value. These are awaited one by one, in order. */
  awaited: boolean
}

export const CONTEXT_ARGUMENT: Argument = { resolve: (context) => context, awaited: false }

export function routeValue(name: string, type: unknown = String): Argument {
  const resolve = ({ params }: HttpContext): string | number | undefined => {
    const text = params[name]
    if (type !== Number || text === undefined) return text
    if (/^-?\d+(\.\d+)?$/.test(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return Number(text)
    throw new HttpError(404, `The route parameter '${name}' must be a number.`)
  }
  return { resolve, awaited: false }
}

/** Decides, once, where each parameter of an action comes from. */
export function planArguments(
  parameters: Parameter[],
  pattern: PathPattern,
  container: Container,
): Argument[] {
  const names = parameters.map((parameter) => parameter.name)
  const unclaimed = pattern.parameters.filter(({ name }) => !names.includes(name))

  return parameters.map((parameter, index) => {
    const { type, injected } = parameter
    if (injected === undefined) {
      if (type === HttpContext) return CONTEXT_ARGUMENT
      const namesake = pattern.parameters.find(({ name }) => name === names[index])
      const isScalar = type === String || type === Number
      const source = isScalar ? (namesake ?? unclaimed.shift()) : type === Object ? namesake : undefined
      if (source) return routeValue(source.name, type)
      // A first parameter with no type, or with one imported as a type only.
      if (index === 0 && (type === Object || type === Function)) return CONTEXT_ARGUMENT
    }
    const { token } = parameter
    container.check([token], parameter)
    return { resolve: () => container.make(token), awaited: false }
  })
}
