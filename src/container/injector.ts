import { Lifecycle } from 'tsyringe'
import type { Constructor } from '../support/types.js'
import { DependencyGraph } from './dependency-graph.js'
import { Disposables, isDisposable } from './disposables.js'
import { missingBinding, noScope } from './failures.js'
import type { Parameter } from './reflection.js'
import { constructorParameters, impliedRegistration, isKept, registrationOf } from './registrations.js'
import { ResolutionStack } from './resolution-stack.js'
import { scopes } from './scope.js'
import { Singletons, Swaps } from './swaps.js'
import { type Delayed, isDelayed, type Token } from './token.js'
import {
  globalContainers,
  hasInterceptors,
  type Registration,
  registrationsIn,
  type ResolutionContext,
  type ResolutionType,
  targetOf,
  TsyringeContainer,
} from './tsyringe.js'

interface Transformer {
  transform(value: unknown, ...parameters: unknown[]): unknown
}

/**
 * An application's tsyringe container: a child of the global one. tsyringe holds the registrations and resolves them.
 * What is overridden here adds singletons for each application, request scope, swaps and coded errors.
 */
export class Injector extends TsyringeContainer {
  readonly stack: ResolutionStack
  readonly swaps: Swaps
  readonly disposables: Disposables = new Disposables()
  /** Goes up whenever a token may give something else than before. */
  revision: number = 0
  /** The application that request scopes belong to. */
  readonly #application: object
  /** Undefined for an application's own container. */
  readonly #parent: Injector | undefined
  /** The singletons that need no second look: bound here, built, and not intercepted. */
  readonly #ready = new Map<Token, unknown>()
  #singletons: Singletons
  #graph: DependencyGraph | undefined

  constructor(application: object, parent?: Injector) {
    super(parent ?? globalContainers[0])
    this.#application = application
    this.#parent = parent
    this.stack = parent?.stack ?? new ResolutionStack()
    this.swaps = parent?.swaps ?? new Swaps()
    this.#singletons = new Singletons(this.swaps)
  }

  get graph(): DependencyGraph {
    return (this.#graph ??= new DependencyGraph(this))
  }

  /** The tokens that are registered here, and not in a parent. */
  ownTokens(): Token[] {
    return [...this._registry._registryMap.keys()].filter((token) => registrationsIn(this, token))
  }

  tokens(): Token[] {
    return [
      ...this.ownTokens(),
      ...this.#ancestors().flatMap((each) => [...each._registry._registryMap.keys()]),
    ]
  }

  /** The registrations of the nearest container that has any. */
  registered(token: Token): Registration[] | undefined {
    const own = registrationsIn(this, token)
    if (own) return own
    if (this.#parent) return this.#parent.registered(token)
    for (const global of globalContainers) {
      const registrations = registrationsIn(global, token)
      if (registrations) return registrations
    }
    return undefined
  }

  /** The last of them is the one that `resolve` uses. */
  setRegistrations(token: Token, registrations: Registration[]): void {
    this._registry._registryMap.set(token, registrations)
    this.changed()
  }

  changed(): void {
    this.revision++
    this.#ready.clear()
    this.#graph = undefined
  }

  /** `resolve`, with a short cut for the request path. */
  make(token: Token): unknown {
    const ready = this.stack.isEmpty ? this.#ready.get(token) : undefined
    if (ready !== undefined && !this.#isIntercepted(token)) return ready
    const value = this.resolve(token)
    const registration = registrationsIn(this, token)?.at(-1)
    if (registration && this.#singletons.get(registration)?.value === value) this.#ready.set(token, value)
    return value
  }

  override resolve(
    token: Token | Delayed,
    context?: ResolutionContext,
    isOptional: boolean = false,
  ): unknown {
    if (isDelayed(token)) return this.#proxyFor(token, context)
    this.stack.noteUse(token)
    if (this.swaps.has(token)) return this.swaps.get(token)
    if (!this.#canResolve(token, isOptional)) return undefined
    this.stack.push(token, this)
    try {
      return super.resolve(token, context)
    } finally {
      this.stack.pop()
    }
  }

  override resolveAll(
    token: Token | Delayed,
    context?: ResolutionContext,
    isOptional: boolean = false,
  ): unknown[] {
    if (isDelayed(token)) return [this.#proxyFor(token, context)]
    this.stack.noteUse(token)
    if (this.swaps.has(token)) return [this.swaps.get(token)]
    if (!this.#canResolve(token, isOptional)) return []
    this.stack.push(token, this)
    try {
      return super.resolveAll(token, context)
    } finally {
      this.stack.pop()
    }
  }

  override getRegistration(token: Token): Registration | null {
    return this.registered(token)?.at(-1) ?? impliedRegistration(token) ?? null
  }

  override getAllRegistrations(token: Token): Registration[] | null {
    const last = this.getRegistration(token)
    return last && (this.registered(token) ?? [last])
  }

  override resolveRegistration(registration: Registration, context: ResolutionContext): unknown {
    const frame = this.stack.top
    this.stack.begin(registration)
    try {
      if (registration.perRequest) return this.#holderOf(registration).#resolveScoped(registration, context)
      if (isKept(registration)) return this.#holderOf(registration).#resolveKept(registration, context)
      return super.resolveRegistration(registration, context)
    } finally {
      frame.registration = undefined
      frame.uses = undefined
      frame.outlivesRequest = undefined
    }
  }

  /** tsyringe's own would know only its own decorators, and would flatten a dependency's error into text. */
  override construct(type: Constructor | Delayed, context: ResolutionContext): unknown {
    if (isDelayed(type)) return this.#proxyFor(type, context)
    this.stack.noteUse(type)
    if (this.swaps.has(type)) return this.swaps.get(type)
    const values = constructorParameters(type).map((parameter) => this.#argumentFor(parameter, context))
    const instance: unknown = Reflect.construct(type, values)
    if (!isDisposable(instance)) return instance
    const mayBeOneOfMany = !this.#parent && scopes.getStore() && !this.stack.buildsSingleton
    if (mayBeOneOfMany) this.disposables.addWeakly(instance)
    else this.disposables.add(instance)
    return instance
  }

  /** The interceptors of the global container see what an application resolves too. */
  override executePreResolutionInterceptor(token: Token, type: ResolutionType): void {
    if (!this.#isIntercepted(token)) return
    for (const each of [...this.#ancestors(), this])
      super.executePreResolutionInterceptor.call(each, token, type)
  }

  override executePostResolutionInterceptor(token: Token, result: unknown, type: ResolutionType): void {
    if (!this.#isIntercepted(token)) return
    for (const each of [...this.#ancestors(), this])
      super.executePostResolutionInterceptor.call(each, token, result, type)
  }

  override register(token: Token, provider: unknown, options?: unknown): this {
    super.register(token, provider, options)
    this.changed()
    return this
  }

  override createChildContainer(): Injector {
    return new Injector(this.#application, this)
  }

  override clearInstances(): void {
    super.clearInstances()
    this.#singletons = new Singletons(this.swaps)
    this.changed()
  }

  override reset(): void {
    super.reset()
    this.changed()
  }

  override async dispose(): Promise<void> {
    await super.dispose()
    await this.disposables.disposeAll()
  }

  /** The outermost first. */
  #ancestors(): TsyringeContainer[] {
    return this.#parent ? [...this.#parent.#ancestors(), this.#parent] : globalContainers
  }

  #isIntercepted(token: Token): boolean {
    if (hasInterceptors(this, token)) return true
    if (this.#parent) return this.#parent.#isIntercepted(token)
    return globalContainers.some((global) => hasInterceptors(global, token))
  }

  /** Throws in place of saying no, unless the dependency is optional. */
  #canResolve(token: Token, isOptional: boolean | undefined, wantedBy?: Parameter): boolean {
    if (this.getRegistration(token)) return true
    if (isOptional) return false
    throw missingBinding(token, this.tokens(), wantedBy)
  }

  /** The container that builds and keeps the value, so that nothing of a child's gets into what its parent shares. */
  #holderOf(registration: Registration): Injector {
    if (!this.#parent || registration.options.lifecycle === Lifecycle.ContainerScoped) return this
    const isOwn = registrationsIn(this, this.stack.top.token)?.includes(registration)
    return isOwn ? this : this.#parent.#holderOf(registration)
  }

  #resolveKept(registration: Registration, context: ResolutionContext): unknown {
    const kept = this.#singletons.get(registration)
    if (kept) {
      this.stack.noteUses(kept.uses)
      return kept.value
    }
    const frame = this.stack.top
    const uses = new Set<Token>()
    frame.uses = uses
    // A child container may well be one request's own.
    if (!this.#parent) frame.outlivesRequest = 'singleton'
    const value = super.resolveRegistration(registrationOf(registration.provider, 'transient'), context)
    this.#singletons.set(registration, { value, uses })
    return value
  }

  #resolveScoped(registration: Registration, context: ResolutionContext): unknown {
    const { token } = this.stack.top
    this.stack.noteScoped(token)
    const scope = scopes.getStore()
    if (scope?.container !== this.#application) throw noScope(token)
    const instances = (scope.instances ??= new Map())
    if (!instances.has(token)) instances.set(token, super.resolveRegistration(registration, context))
    return instances.get(token)
  }

  #argumentFor(parameter: Parameter, context: ResolutionContext): unknown {
    const { token, multiple, isOptional, transform, transformArgs = [] } = parameter.descriptor
    if (!isDelayed(token) && !this.swaps.has(token)) this.#canResolve(token, isOptional, parameter)
    const value = multiple
      ? this.resolveAll(token, undefined, isOptional)
      : this.resolve(token, context, isOptional)
    if (!transform) return value
    return (this.resolve(transform, context) as Transformer).transform(value, ...transformArgs)
  }

  /** The proxy keeps what it builds, so whatever holds the proxy holds all that is behind it. */
  #proxyFor(delayed: Delayed, context: ResolutionContext | undefined): unknown {
    const target = targetOf(delayed)
    const { tokens, scoped } = this.graph.reachOf(target)
    this.stack.noteUses(tokens)
    if (scoped !== undefined) {
      this.stack.noteScoped(scoped)
      const scope = scopes.getStore()
      if (!scope) throw noScope(scoped)
      return delayed.createProxy(() => scopes.run(scope, () => this.resolve(target, context)))
    }
    return delayed.createProxy(() => {
      this.stack.push(target, this).outlivesRequest = 'delay'
      try {
        return this.resolve(target, context)
      } finally {
        this.stack.pop()
      }
    })
  }
}
