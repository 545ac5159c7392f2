import { capturedScope, dependencyCycle, missingBinding } from './failures.js'
import type { Parameter } from './reflection.js'
import { constructorParameters, isKept } from './registrations.js'
import { isDelayed, type Token } from './token.js'
import { type Registration, targetOf, type TokenDescriptor } from './tsyringe.js'

interface Registry {
  getAllRegistrations(token: Token): Registration[] | null
  tokens(): Token[]
}

interface Dependency extends TokenDescriptor {
  wantedBy?: Parameter
}

interface Service {
  token: Token
  registration: Registration
}

/** All that a token leads to. */
export interface Reach {
  tokens: Set<Token>
  /** The first of them that is request-scoped. */
  scoped: Token | undefined
}

/** What a factory asks for is only known, and checked, when it runs. */
function dependenciesOf({ provider: { useClass, useToken } }: Registration): Dependency[] {
  if (useToken !== undefined) return [{ token: useToken }]
  if (useClass === undefined) return []
  if (isDelayed(useClass)) return [{ token: useClass }]
  return constructorParameters(useClass).flatMap((wantedBy) => {
    const { descriptor } = wantedBy
    const transformer = descriptor.transform ? [{ token: descriptor.transform, wantedBy }] : []
    return [{ ...descriptor, wantedBy }, ...transformer]
  })
}

/** What the registrations of a container depend on, read without building anything. */
export class DependencyGraph {
  readonly #registry: Registry
  /** For each checked registration, the request-scoped token that it leads to. */
  readonly #checked = new Map<Registration, Token | undefined>()
  readonly #reaches = new Map<Token, Reach>()

  constructor(registry: Registry) {
    this.#registry = registry
  }

  /** Throws for a missing binding, a cycle, or a singleton that reaches a scoped service. */
  check(token: Token, wantedBy?: Parameter): void {
    // What is behind a `delay` is built later and on its own, so it starts a path of its own.
    const waiting: Dependency[] = [{ token, wantedBy }]
    for (const dependency of waiting) {
      for (const service of this.#servicesFor(dependency))
        this.#check(service, dependency.wantedBy, [], waiting)
    }
  }

  /** It goes through each `delay`, and a cycle does not stop it. */
  reachOf(token: Token): Reach {
    const known = this.#reaches.get(token)
    if (known) return known
    const reach: Reach = { tokens: new Set(), scoped: undefined }
    const seen = new Set<Registration>()
    const waiting: Dependency[] = [{ token }]
    for (const dependency of waiting) {
      for (const service of this.#servicesFor({ ...dependency, isOptional: true })) {
        if (seen.has(service.registration)) continue
        seen.add(service.registration)
        reach.tokens.add(service.token)
        if (service.registration.perRequest) reach.scoped ??= service.token
        waiting.push(...dependenciesOf(service.registration))
      }
    }
    this.#reaches.set(token, reach)
    return reach
  }

  #check(
    service: Service,
    wantedBy: Parameter | undefined,
    path: Service[],
    waiting: Dependency[],
  ): Token | undefined {
    const { token, registration } = service
    if (this.#checked.has(registration)) return this.#checked.get(registration)
    const start = path.findIndex((step) => step.registration === registration)
    if (start >= 0) throw dependencyCycle([...path.slice(start), service].map((step) => step.token))

    let scoped = registration.perRequest ? token : undefined
    for (const dependency of dependenciesOf(registration)) {
      const reached = this.#follow({ wantedBy, ...dependency }, [...path, service], waiting)
      if (reached !== undefined && isKept(registration))
        throw capturedScope(token, reached, dependency.wantedBy)
      scoped ??= reached
    }
    this.#checked.set(registration, scoped)
    return scoped
  }

  #follow(dependency: Dependency, path: Service[], waiting: Dependency[]): Token | undefined {
    if (isDelayed(dependency.token)) {
      waiting.push(dependency)
      return this.reachOf(targetOf(dependency.token)).scoped
    }
    return this.#servicesFor(dependency)
      .map((service) => this.#check(service, dependency.wantedBy, path, waiting))
      .find((scoped) => scoped !== undefined)
  }

  #servicesFor({ token: asked, multiple, isOptional, wantedBy }: Dependency): Service[] {
    const token = isDelayed(asked) ? targetOf(asked) : asked
    const registrations = this.#registry.getAllRegistrations(token) ?? []
    if (registrations.length === 0 && !isOptional)
      throw missingBinding(token, this.#registry.tokens(), wantedBy)
    return (multiple ? registrations : registrations.slice(-1)).map((registration) => ({
      token,
      registration,
    }))
  }
}
