import { didYouMean } from '../../support/did-you-mean.js'
import { EspalierError } from '../../support/espalier-error.js'
import { isSubclass } from '../../support/types.js'
import type { HttpConfig } from '../http-config.js'
import { middlewareNameOf } from './decorators.js'
import type { MiddlewareClass, MiddlewareReference, ResolvedMiddleware } from './types.js'

type Target = ResolvedMiddleware['target']

function isSame(one: ResolvedMiddleware, other: ResolvedMiddleware): boolean {
  return one.target === other.target && one.parameters.join() === other.parameters.join()
}

/** Knows middleware by name, and turns a route's list into the ordered middleware that it runs. */
export class MiddlewareRegistry {
  readonly #config: HttpConfig
  readonly #classes: readonly unknown[]
  readonly #builtIn = new Map<string, Target>()
  readonly #added = new Map<string, Target>()
  readonly #named: Map<string, Target>
  #priority: Target[] | undefined

  /** @param classes The application's own, among which may be subclasses of the framework's middleware. */
  constructor(config: HttpConfig, classes: readonly unknown[]) {
    this.#classes = classes
    this.#config = config
    this.#named = new Map(Object.entries(config.aliases))
  }

  /** Registers the framework's own middleware, which an application's of the same name replaces, as does a nameless subclass. */
  provide(...types: MiddlewareClass[]): void {
    for (const type of types) this.#builtIn.set(middlewareNameOf(type)!, this.#standInFor(type))
  }

  /** Registers a package's middleware, which replaces the framework's and gives way to the application's. */
  add(type: MiddlewareClass): void {
    const name = middlewareNameOf(type)
    if (name === undefined) {
      for (const [replaced, builtIn] of this.#builtIn) {
        if (isSubclass(type, builtIn as MiddlewareClass)) this.#builtIn.set(replaced, type)
      }
      return
    }
    const rival = this.#added.get(name)
    if (rival && !this.#named.has(name)) {
      throw new EspalierError(
        'E_MIDDLEWARE_CONFLICT',
        `${type.name} and ${rival.name}, which packages add, are both named '${name}'. Choose one in http.aliases.`,
      )
    }
    this.#added.set(name, this.#standInFor(type))
  }

  #standInFor(type: MiddlewareClass): MiddlewareClass {
    const subclass = this.#classes.findLast((each) => isSubclass(each, type) && !middlewareNameOf(each))
    return (subclass as MiddlewareClass | undefined) ?? type
  }

  /** Whether this is the framework's own middleware, or a subclass of it. */
  isProvided({ name, target }: ResolvedMiddleware): boolean {
    const provided = this.#builtIn.get(name!) as MiddlewareClass | undefined
    return provided !== undefined && (target === provided || target.prototype instanceof provided)
  }

  register(type: MiddlewareClass): void {
    const name = middlewareNameOf(type)
    if (name === undefined) return
    const rival = this.#named.get(name) ?? type
    if (rival !== type || Object.hasOwn(this.#config.groups, name)) {
      throw new EspalierError(
        'E_MIDDLEWARE_CONFLICT',
        `${type.name} and ${rival === type ? 'a group' : rival.name} are both named '${name}'. Rename one of them.`,
      )
    }
    this.#named.set(name, type)
  }

  /** Expands groups and names, and keeps the first of each middleware. `user` says who asks, for errors. */
  expand(references: MiddlewareReference[], user: string, within: string[] = []): ResolvedMiddleware[] {
    return references
      .flatMap((reference) => this.#resolve(reference, user, within))
      .filter((entry, index, all) => all.findIndex((other) => isSame(entry, other)) === index)
  }

  forRoute(
    references: MiddlewareReference[],
    without: MiddlewareReference[],
    user: string,
  ): ResolvedMiddleware[] {
    if (references.length + without.length === 0) return []
    const excluded = this.expand(without, user)
    const isExcluded = (entry: ResolvedMiddleware): boolean =>
      excluded.some((other) =>
        other.parameters.length ? isSame(entry, other) : entry.target === other.target,
      )
    return this.#prioritise(this.expand(references, user).filter((entry) => !isExcluded(entry)))
  }

  /** Moves a middleware forward, to just before the first one that it outranks. The rest keep their order. */
  #prioritise(entries: ResolvedMiddleware[]): ResolvedMiddleware[] {
    const priority = (this.#priority ??= this.expand(this.#config.priority, 'http.priority').map(
      ({ target }) => target,
    ))
    const sorted: ResolvedMiddleware[] = []
    for (const entry of entries) {
      const rank = priority.indexOf(entry.target)
      const outranked = rank < 0 ? -1 : sorted.findIndex(({ target }) => priority.indexOf(target) > rank)
      sorted.splice(outranked < 0 ? sorted.length : outranked, 0, entry)
    }
    return sorted
  }

  /** A function of two arguments that has an alias takes a parameter, also where it is listed as itself. */
  #aliasOf(target: Target): string | undefined {
    return target.length === 2 ? [...this.#named].find(([, named]) => named === target)?.[0] : undefined
  }

  #resolve(reference: MiddlewareReference, user: string, within: string[]): ResolvedMiddleware[] {
    if (typeof reference === 'function')
      return [
        { name: middlewareNameOf(reference) ?? this.#aliasOf(reference), target: reference, parameters: [] },
      ]
    if (typeof reference !== 'string') {
      throw new EspalierError(
        'E_INVALID_MIDDLEWARE',
        `${user} lists ${String(reference)} as middleware. Give a name, a class or a function, and check the import.`,
      )
    }

    if (Object.hasOwn(this.#config.groups, reference)) {
      if (within.includes(reference)) {
        const path = [...within, reference].join(' -> ')
        throw new EspalierError(
          'E_INVALID_MIDDLEWARE',
          `A middleware group contains itself: ${path}. Take it out.`,
        )
      }
      return this.expand(this.#config.groups[reference]!, `The group '${reference}'`, [...within, reference])
    }

    const [name = '', parameters] = reference.split(/:(.*)/s)
    const target = this.#named.get(name) ?? this.#added.get(name) ?? this.#builtIn.get(name)
    if (target) return [{ name, target, parameters: parameters ? parameters.split(',') : [] }]
    const known = [
      ...this.#named.keys(),
      ...this.#added.keys(),
      ...this.#builtIn.keys(),
      ...Object.keys(this.#config.groups),
    ]
    throw new EspalierError(
      'E_UNKNOWN_MIDDLEWARE',
      `${user} uses the middleware '${name}', which does not exist.${didYouMean(name, known)} Put a class with ` +
        `@Middleware('${name}') in app/middleware/ or in createApp({ middleware }), or add it to http.groups.`,
    )
  }
}
