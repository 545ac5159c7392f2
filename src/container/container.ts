import { EspalierError } from '../support/espalier-error.js'
import { type Constructor, isClass } from '../support/types.js'
import { type Binding, Bindings, capturedScope, dependencyCycle } from './bindings.js'
import { ClassBuilder } from './class-builder.js'
import type { Parameter } from './reflection.js'
import { scopes } from './scope.js'
import { type Lifetime, nameOf, type Token } from './token.js'

/** A class to build, or a function that gives the value. */
type Implementation<T, Owner> = Constructor<T> | ((app: Owner) => T)

interface Built {
  value: unknown
  /** Every token that went into the value, however deep. */
  uses: Set<Token>
}

interface Building {
  token: Token
  lifetime: Lifetime
  uses: Set<Token>
}

export class Container {
  readonly #bindings = new Bindings()
  readonly #classes = new ClassBuilder((token) => this.make(token))
  readonly #swaps = new Map<Token, unknown>()
  readonly #building: Building[] = []
  #singletons = new Map<Token, Built>()
  #singletonsSetAside = new Map<Token, Built>()
  #revision = 0
  #scopedReads = 0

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
    return this.#set(token, { lifetime: 'singleton', factory: () => value })
  }

  /** Gives a token a second name. */
  alias(token: Token, alias: Token): this {
    return this.#set(alias, { lifetime: 'transient', target: token })
  }

  bound(token: Token): boolean {
    return this.#bindings.has(token) || this.#swaps.has(token)
  }

  make<T>(token: Token<T>): T {
    const singleton = this.#singletons.get(token)
    for (const { uses } of this.#building) {
      uses.add(token)
      singleton?.uses.forEach((used) => uses.add(used))
    }
    if (this.#swaps.has(token)) return this.#swaps.get(token) as T
    if (singleton) return singleton.value as T

    const binding = this.#bindings.get(token)
    if (binding.lifetime === 'scoped') return this.#makeScoped(token, binding) as T
    const built = this.#build(token, binding)
    if (binding.lifetime === 'singleton') this.#singletons.set(token, built)
    return built.value as T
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
    this.#bindings.check(token, wantedBy)
    let value: T
    let builtAt = -1
    return () => {
      if (builtAt === this.#revision) return value
      const scopedReads = this.#scopedReads
      const made = this.make(token)
      if (scopedReads === this.#scopedReads) [value, builtAt] = [made, this.#revision]
      return made
    }
  }

  /**
   * Throws unless these tokens, or by default all bound ones, can be built.
   * @internal
   */
  check(tokens: Token[] = this.#bindings.tokens(), wantedBy?: Parameter): void {
    for (const token of tokens) this.#bindings.check(token, wantedBy)
  }

  /**
   * The binding that each token has now.
   * @internal
   */
  bindings(): Map<Token, Binding> {
    return this.#bindings.copy()
  }

  /**
   * Makes an earlier binding the one that counts again.
   * @internal
   */
  prefer(token: Token, binding: Binding): void {
    this.#set(token, binding)
  }

  /**
   * Stands a value in for a token until `restore()`, also inside services that are already built.
   * @internal
   */
  override(token: Token, value: unknown): void {
    for (const [holder, built] of this.#singletons) {
      if (!built.uses.has(token)) continue
      if (!this.#usesSwap(built)) this.#singletonsSetAside.set(holder, built)
      this.#singletons.delete(holder)
    }
    this.#swaps.set(token, value)
    this.#revision++
  }

  /** @internal */
  restore(): void {
    const untouched = [...this.#singletons].filter(([, built]) => !this.#usesSwap(built))
    this.#singletons = new Map([...untouched, ...this.#singletonsSetAside])
    this.#singletonsSetAside = new Map()
    this.#swaps.clear()
    this.#revision++
  }

  #usesSwap({ uses }: Built): boolean {
    return [...this.#swaps.keys()].some((token) => uses.has(token))
  }

  #define<T>(token: Token<T>, lifetime: Lifetime, implementation?: Implementation<T, this>): this {
    const source: unknown = implementation ?? token
    if (typeof source !== 'function') {
      throw new EspalierError(
        'E_INVALID_BINDING',
        `${nameOf(token)} must be bound to a class or a factory function. For a ready value, use app.instance().`,
      )
    }
    if (source === token) return this.#set(token, { lifetime })
    if (isClass(source)) return this.#set(token, { lifetime, target: source })
    return this.#set(token, { lifetime, factory: () => (source as (app: this) => T)(this) })
  }

  #set(token: Token, binding: Binding): this {
    this.#bindings.set(token, binding)
    this.#singletons.delete(token)
    this.#revision++
    return this
  }

  #makeScoped(token: Token, binding: Binding): unknown {
    const singleton = this.#building.findLast(({ lifetime }) => lifetime === 'singleton')
    if (singleton) throw capturedScope(singleton.token, token)
    const scope = scopes.getStore()
    if (scope?.container !== this) {
      throw new EspalierError(
        'E_NO_SCOPE',
        `${nameOf(token)} is request-scoped, and no request is running. Outside a request, wrap the work in app.run().`,
      )
    }
    this.#scopedReads++
    const instances = (scope.instances ??= new Map())
    if (!instances.has(token)) instances.set(token, this.#build(token, binding).value)
    return instances.get(token)
  }

  #build(token: Token, { lifetime, factory, target }: Binding): Built {
    this.#bindings.check(token)
    const start = this.#building.findIndex((building) => building.token === token)
    if (start >= 0) throw dependencyCycle([...this.#building.slice(start).map((each) => each.token), token])

    const uses = new Set<Token>()
    this.#building.push({ token, lifetime, uses })
    try {
      if (factory) return { value: factory(), uses }
      return {
        value: target === undefined ? this.#classes.build(token as Constructor) : this.make(target),
        uses,
      }
    } finally {
      this.#building.pop()
    }
  }
}
