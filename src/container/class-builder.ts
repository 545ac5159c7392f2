import 'reflect-metadata'
import { container as rootContainer, injectable } from 'tsyringe'
import type { Constructor } from '../support/types.js'
import { constructorParameters } from './bindings.js'
import type { Token } from './token.js'

type Buildable = new (...args: unknown[]) => unknown

type Recipe = new (...dependencies: unknown[]) => { product: unknown }

const recipes = new WeakMap<Constructor, Recipe>()

/**
 * What tsyringe builds in a class's place. It carries the tokens, inherited ones too, and leaves the class's own
 * metadata alone. It also boxes the instance: tsyringe keeps for good whatever it builds that has a dispose().
 */
function recipeFor(type: Constructor): Recipe {
  let recipe = recipes.get(type)
  if (recipe) return recipe
  recipe = class {
    readonly product: unknown
    constructor(...dependencies: unknown[]) {
      this.product = new (type as Buildable)(...dependencies)
    }
  }
  const tokens = constructorParameters(type).map((parameter) => parameter.token)
  Reflect.defineMetadata('design:paramtypes', tokens, recipe)
  injectable()(recipe)
  recipes.set(type, recipe)
  return recipe
}

/** Constructs classes with an application's own tsyringe container. */
export class ClassBuilder {
  readonly #services = rootContainer.createChildContainer()
  readonly #registered = new Map<Constructor, Recipe>()
  readonly #provide: (token: Token) => unknown
  #failure: { error: unknown } | undefined

  /** @param provide Gives each dependency, so that lifetimes and swaps are decided in one place. */
  constructor(provide: (token: Token) => unknown) {
    this.#provide = provide
  }

  build(type: Constructor): unknown {
    try {
      return this.#services.resolve(this.#registered.get(type) ?? this.#register(type)).product
    } catch (error) {
      // tsyringe flattens a dependency's error into text, which loses its code and its stack.
      const failure = this.#failure ?? { error }
      this.#failure = undefined
      throw failure.error
    }
  }

  #register(type: Constructor): Recipe {
    const recipe = recipeFor(type)
    for (const { token } of constructorParameters(type)) {
      this.#services.register(token as Buildable, { useFactory: () => this.#dependency(token) })
    }
    this.#registered.set(type, recipe)
    return recipe
  }

  #dependency(token: Token): unknown {
    try {
      return this.#provide(token)
    } catch (error) {
      this.#failure = { error }
      throw error
    }
  }
}
