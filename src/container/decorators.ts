import type { AbstractConstructor } from '../support/types.js'
import { markInjected, refuseStandardDecorator } from './reflection.js'
import type { Delayed, Lifetime, Token } from './token.js'

export type ServiceDecorator = (target: AbstractConstructor) => void

const lifetimes = new WeakMap<object, Lifetime>()

/** The lifetime that a class's own decorator gives it; undefined when it has no decorator of ours. */
export function declaredLifetime(type: object): Lifetime | undefined {
  return lifetimes.get(type)
}

/** A class decorator that makes the class injectable, and then does its own work. */
export function serviceDecorator(mark?: ServiceDecorator): ServiceDecorator {
  return (target, context?: unknown) => {
    refuseStandardDecorator(context)
    if (!lifetimes.has(target)) lifetimes.set(target, 'transient')
    mark?.(target)
  }
}

/** A new instance for everything that asks. */
export function Injectable(): ServiceDecorator {
  return serviceDecorator()
}

/** One instance for the application. */
export function Singleton(): ServiceDecorator {
  return serviceDecorator((target) => lifetimes.set(target, 'singleton'))
}

/** One instance for each request. */
export function Scoped(): ServiceDecorator {
  return serviceDecorator((target) => lifetimes.set(target, 'scoped'))
}

/** Resolves a constructor's or an action's parameter by a token instead of by its type. */
export function Inject(token: Token | Delayed): ParameterDecorator {
  return (target, method, index) => markInjected(target, method as string | undefined, index, token)
}
