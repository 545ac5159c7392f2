import { currentContainer } from '../../container/scope.js'
import { EspalierError } from '../../support/espalier-error.js'

type Macro = (...parameters: never[]) => unknown

/** One application's response macros, by name. */
export class ResponseMacros extends Map<string, Macro> {}

const claimed = new Set<string>()

/** Gives every response the name, but only those of the current application the macro. */
export function defineMacro(prototype: object, name: string, macro: Macro, get: () => unknown): void {
  const container = currentContainer()
  if (!container) {
    throw new EspalierError(
      'E_NO_APPLICATION',
      `The macro '${name}' was defined while no application is open. Define it in a provider's boot().`,
    )
  }
  if (!claimed.has(name)) {
    if (name in prototype)
      throw new EspalierError(
        'E_INVALID_MACRO',
        `A response already has '${name}'. Name the macro otherwise.`,
      )
    Object.defineProperty(prototype, name, { get })
    claimed.add(name)
  }
  container.make(ResponseMacros).set(name, macro)
}
