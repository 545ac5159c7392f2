import { Lifecycle } from 'tsyringe'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor, Constructor } from '../support/types.js'
import { declaredLifetime } from './decorators.js'
import { lineageOf, missingMetadata, type Parameter, reflectParameters } from './reflection.js'
import { type Lifetime, nameOf, type Token } from './token.js'
import { hasTsyringeDecorator, type Provider, type Registration } from './tsyringe.js'

export function registrationOf(provider: Provider, lifetime: Lifetime): Registration {
  const lifecycle = lifetime === 'singleton' ? Lifecycle.Singleton : Lifecycle.Transient
  return { provider, options: { lifecycle }, perRequest: lifetime === 'scoped' }
}

/** Whether a container builds the value once, and keeps it. */
export function isKept({ options: { lifecycle } }: Registration): boolean {
  return lifecycle === Lifecycle.Singleton || lifecycle === Lifecycle.ContainerScoped
}

/** Whether a class has a decorator, ours or tsyringe's, that makes it a service. */
export function isService(type: object): boolean {
  return declaredLifetime(type) !== undefined || hasTsyringeDecorator(type)
}

/** An abstract class with only abstract members compiles to an empty one. Building it would only delay the failure. */
function isBareContract(type: AbstractConstructor): boolean {
  if (isService(type) || lineageOf(type).length > 1) return false
  return Reflect.ownKeys(type.prototype as object).length === 1 && /^class[^{]*\{\s*\}$/.test(type.toString())
}

const implied = new WeakMap<object, Registration>()

/** What stands for the registration of a class that nothing binds: itself, with the lifetime of its decorator. */
export function impliedRegistration(token: Token): Registration | undefined {
  if (typeof token !== 'function') return undefined
  if (!implied.has(token) && !isBareContract(token)) {
    const provider = { useClass: token as Constructor }
    implied.set(token, registrationOf(provider, declaredLifetime(token) ?? 'transient'))
  }
  return implied.get(token)
}

const knownParameters = new WeakMap<object, Parameter[]>()

export function constructorParameters(type: AbstractConstructor): Parameter[] {
  if (!knownParameters.has(type)) knownParameters.set(type, reflectParameters(type) ?? noParameters(type))
  return knownParameters.get(type)!
}

/** Throws if the constructor does have some. */
function noParameters(type: AbstractConstructor): [] {
  const owner = lineageOf(type).find((each) => each.length > 0)
  if (!owner) return []
  if (isService(owner)) throw missingMetadata(nameOf(owner))
  throw new EspalierError(
    'E_MISSING_BINDING',
    `${nameOf(type)} cannot be built: the constructor of ${nameOf(owner)} has parameters, and no decorator records ` +
      `their types. Add @Injectable() to ${nameOf(owner)}, or bind a factory in a provider's register().`,
  )
}
