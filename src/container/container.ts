import type { DependencyContainer } from 'tsyringe'
import { EspalierError } from '../support/espalier-error.js'
import { type Constructor, isClass } from '../support/types.js'
import { answerGlobalCalls } from './global-container.js'
import { Injector } from './injector.js'
import type { Parameter } from './reflection.js'
import { registrationOf } from './registrations.js'
import { scopes } from './scope.js'
import { type Lifetime, nameOf, type Token } from './token.js'
import { type Provider, type Registration, registrationsIn } from './tsyringe.js'

/** A class to build, or a function that gives the value. */
type Implementation<T, Owner> = Constructor<T> | ((app: Owner) => T)

/** The registrations that `bind` and its kin made. One replaces another, whereas tsyringe's `register` adds to a list. */
const bindings = new WeakSet<Registration>()

/** Laravel's methods, over a tsyringe container. */
export class Container {
  readonly #injector = new Injector(this)
  readonly #shared = new Map<Token, () => unknown>()

  /** The tsyringe container that holds this application's bindings. It is a child of tsyringe's global one. */
  get container(): DependencyContainer {
    return this.#injector as unknown as DependencyContainer
  }

  /** Binds a token to a new value for everything that asks. */
  bind<T>(token: Token<T>, implementation?: Implementation<T, this>): this {
    return this.#define(token, 'transient', implementation)
  }

  /** Binds a token to one value for the application, made when first asked for. */
  singleton<T>(token: Token<T>, implementation?: Implementation<T, this>): this {
    return this.#define(token, 'singleton', implementation)
  }

  /** Binds a token to one value for each request. */
  scoped<T>(token: Token<T>, implementation?: Implementation<T, this>): this {
    return this.#define(token, 'scoped', implementation)
  }

  instance<T>(token: Token<T>, value: T): this {
    // tsyringe's useValue cannot hold null, and clearInstances() would drop it.
    return this.#bind(token, 'singleton', { useFactory: () => value })
  }

  /** Gives a token a second name. */
  alias(token: Token, alias: Token): this {
    return this.#bind(alias, 'transient', { useToken: token })
  }

  /** Whether the token is bound here, or registered in tsyringe's global container. */
  bound(token: Token): boolean {
    return this.#injector.registered(token) !== undefined || this.#injector.swaps.has(token)
  }

  make<T>(token: Token<T>): T {
    return this.#injector.make(token) as T
  }

  /** Runs work outside a request as this application's: facades find it, and scoped services are the work's own. */
  run<T>(work: () => T): T {
    return scopes.run({ container: this, request: undefined, instances: undefined }, work)
  }

  /**
   * A getter for the request path. It builds the service once, unless that touched something scoped.
   * @internal
   */
  lazy<T>(token: Token<T>, wantedBy?: Parameter): () => T {
    const injector = this.#injector
    injector.graph.check(token, wantedBy)
    let value: T
    let builtAt = -1
    return () => {
      if (builtAt === injector.revision) return value
      const { scopedReads } = injector.stack
      const made = this.make(token)
      if (scopedReads === injector.stack.scopedReads) [value, builtAt] = [made, injector.revision]
      return made
    }
  }

  /**
   * As `lazy`, for a caller that serves every application and so cannot keep the getter.
   * @internal
   */
  shared<T>(token: Token<T>): T {
    if (!this.#shared.has(token)) this.#shared.set(token, this.lazy(token))
    return this.#shared.get(token)!() as T
  }

  /**
   * Throws unless these tokens, or by default all that are bound here, can be built.
   * @internal
   */
  check(tokens: Token[] = this.#injector.ownTokens(), wantedBy?: Parameter): void {
    for (const token of tokens) this.#injector.graph.check(token, wantedBy)
  }

  /**
   * The registration that counts for each token that is bound here.
   * @internal
   */
  bindings(): Map<Token, Registration> {
    const injector = this.#injector
    return new Map(injector.ownTokens().map((token) => [token, injector.getRegistration(token)!]))
  }

  /**
   * The class of what `make` would give, told without building it. Undefined for a factory.
   * @internal
   */
  classFor(token: Token): Constructor | undefined {
    if (this.#injector.swaps.has(token)) return undefined
    const provider: Provider = this.#injector.registered(token)?.at(-1)?.provider ?? {
      useClass: token as Constructor,
    }
    if (provider.useToken) return this.classFor(provider.useToken as Token)
    const type: unknown = provider.useClass ?? (provider.useValue as object | undefined)?.constructor
    return isClass(type) ? type : undefined
  }

  /**
   * Makes a registration, new or earlier, the one that counts.
   * @internal
   */
  prefer(token: Token, registration: Registration): void {
    const earlier = registrationsIn(this.#injector, token) ?? []
    const kept = earlier.filter((each) => each !== registration && !bindings.has(each))
    this.#injector.setRegistrations(token, [...kept, registration])
  }

  /**
   * Stands a value in for a token until `restore()`, also inside services that are already built.
   * @internal
   */
  override(token: Token, value: unknown): void {
    this.#injector.swaps.set(token, value)
    this.#injector.changed()
  }

  /** @internal */
  restore(): void {
    this.#injector.swaps.clear()
    this.#injector.changed()
  }

  /**
   * From now on, tsyringe's global container answers from this one in the application's code.
   * @internal
   */
  answerGlobalCalls(): void {
    answerGlobalCalls(this, this.#injector)
  }

  /**
   * The container stays usable, as the rest of the shutdown needs it.
   * @internal
   */
  disposeInstances(): Promise<void> {
    return this.#injector.disposables.disposeAll()
  }

  #define<T>(token: Token<T>, lifetime: Lifetime, implementation?: Implementation<T, this>): this {
    const source: unknown = implementation ?? token
    if (typeof source !== 'function') {
      throw new EspalierError(
        'E_INVALID_BINDING',
        `${nameOf(token)} must be bound to a class or a factory function. For a ready value, use app.instance().`,
      )
    }
    if (source === token) return this.#bind(token, lifetime, { useClass: source as Constructor })
    if (isClass(source)) return this.#bind(token, lifetime, { useToken: source })
    return this.#bind(token, lifetime, { useFactory: () => (source as (app: this) => T)(this) })
  }

  #bind(token: Token, lifetime: Lifetime, provider: Provider): this {
    const registration = registrationOf(provider, lifetime)
    bindings.add(registration)
    this.prefer(token, registration)
    return this
  }
}
