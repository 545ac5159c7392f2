import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor } from '../support/types.js'
import { declaredLifetime } from './decorators.js'
import { lineageOf, missingMetadata, type Parameter, reflectParameters } from './reflection.js'
import { type Lifetime, nameOf, type Token } from './token.js'

/** How a token becomes a value: by a factory, through another token, or else by constructing the token itself. */
export interface Binding {
  lifetime: Lifetime
  factory?: () => unknown
  target?: Token
}

export function dependencyCycle(path: Token[]): EspalierError {
  return new EspalierError(
    'E_DEPENDENCY_CYCLE',
    `These services need each other: ${path.map(nameOf).join(' -> ')}. ` +
      `Move what they share into a service of its own, or have one call app.make() when it needs the other.`,
  )
}

export function capturedScope(singleton: Token, scoped: Token, through?: Parameter): EspalierError {
  return new EspalierError(
    'E_CAPTURED_SCOPE',
    `${nameOf(singleton)} is a singleton, but depends on the request-scoped ${nameOf(scoped)}` +
      `${through ? ` through ${through.toString()}` : ''}, so every request would see the first one's value. ` +
      `Make it @Scoped() or @Injectable(), or pass the value to its methods.`,
  )
}

export function constructorParameters(type: AbstractConstructor): Parameter[] {
  const parameters = reflectParameters(type)
  if (parameters) return parameters
  const owner = lineageOf(type).find((each) => each.length > 0)
  if (!owner) return []
  if (declaredLifetime(owner)) throw missingMetadata(nameOf(owner))
  throw new EspalierError(
    'E_MISSING_BINDING',
    `${nameOf(type)} cannot be built: the constructor of ${nameOf(owner)} has parameters, and no decorator records ` +
      `their types. Add @Injectable() to ${nameOf(owner)}, or bind a factory in a provider's register().`,
  )
}

/** An abstract class with only abstract members compiles to an empty one. Building it would only delay the failure. */
function isBareContract(type: AbstractConstructor): boolean {
  if (declaredLifetime(type) || lineageOf(type).length > 1) return false
  return Reflect.ownKeys(type.prototype as object).length === 1 && /^class[^{]*\{\s*\}$/.test(type.toString())
}

/** The bindings of one container, and the checks that they can all be built. */
export class Bindings {
  readonly #explicit = new Map<Token, Binding>()
  /** For each checked token, the request-scoped token that it leads to, or null. */
  readonly #checked = new Map<Token, Token | null>()

  set(token: Token, binding: Binding): void {
    this.#explicit.set(token, binding)
    this.#checked.clear()
  }

  has(token: Token): boolean {
    return this.#explicit.has(token)
  }

  copy(): Map<Token, Binding> {
    return new Map(this.#explicit)
  }

  tokens(): Token[] {
    return [...this.#explicit.keys()]
  }

  get(token: Token, wantedBy?: Parameter): Binding {
    const binding = this.#explicit.get(token)
    if (binding) return binding
    if (typeof token === 'function' && !isBareContract(token)) {
      return { lifetime: declaredLifetime(token) ?? 'transient' }
    }
    const names = this.tokens().filter((known) => typeof known === 'string')
    throw new EspalierError(
      'E_MISSING_BINDING',
      `Nothing is bound to ${nameOf(token)}${wantedBy ? `, which ${wantedBy.toString()} asks for` : ''}.` +
        `${typeof token === 'string' ? didYouMean(token, names) : ''} Bind it in a provider's register(), ` +
        `with this.$app.singleton(${nameOf(token)}, ...)${typeof token === 'function' ? ', or mark it @Injectable()' : ''}.`,
    )
  }

  /**
   * Walks what a token depends on, without building anything, and returns the scoped token it leads to.
   * What a factory asks for is only known, and checked, when it runs.
   */
  check(token: Token, wantedBy?: Parameter, path: Token[] = []): Token | null {
    const known = this.#checked.get(token)
    if (known !== undefined) return known
    if (path.includes(token)) throw dependencyCycle([...path.slice(path.indexOf(token)), token])

    const { lifetime, factory, target } = this.get(token, wantedBy)
    let scoped = lifetime === 'scoped' ? token : null
    const follow = (dependency: Token, parameter?: Parameter): void => {
      const reached = this.check(dependency, parameter ?? wantedBy, [...path, token])
      if (reached !== null && lifetime === 'singleton') throw capturedScope(token, reached, parameter)
      scoped ??= reached
    }
    if (target !== undefined) follow(target)
    else if (!factory)
      constructorParameters(token as AbstractConstructor).forEach((each) => follow(each.token, each))

    this.#checked.set(token, scoped)
    return scoped
  }
}
