export type Awaitable<T> = T | PromiseLike<T>

export type Constructor<T = object> = new (...args: never[]) => T

export type AbstractConstructor<T = unknown> = abstract new (...args: never[]) => T

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function'
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || prototype === Object.prototype
}

export function isClass(value: unknown): value is Constructor {
  return typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value))
}

export function isSubclass<T>(value: unknown, base: AbstractConstructor<T>): value is Constructor<T> {
  return typeof value === 'function' && value.prototype instanceof base
}

/** Goes on at once with a value that is there already, and so spares a promise. */
export function whenReady<T, Next>(
  value: Awaitable<T>,
  next: (value: T) => Awaitable<Next>,
): Awaitable<Next> {
  return isThenable(value) ? value.then(next) : next(value)
}
