import { serviceDecorator } from '../../container/decorators.js'
import type { MiddlewareClass } from './types.js'

const names = new WeakMap<object, string | undefined>()

/** Marks a class as middleware. Routes can then use it by this name. */
export function Middleware(name?: string): (target: MiddlewareClass) => void {
  return serviceDecorator((target) => names.set(target, name))
}

export function isMiddlewareClass(value: unknown): value is MiddlewareClass {
  return names.has(value as object)
}

export function middlewareNameOf(type: object): string | undefined {
  return names.get(type)
}
