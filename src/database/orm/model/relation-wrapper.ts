import { inspect } from 'node:util'
import { EspalierError } from '../../../support/espalier-error.js'

type Method = (this: object, ...args: unknown[]) => unknown

const originals = new WeakMap<object, unknown>()

/** The names that are an attribute of some model. */
export const attributeNames = new Set(['name'])

/** The method as the application wrote it. */
export function originalOf<T extends object>(method: T): T {
  return (originals.get(method) as T | undefined) ?? method
}

/**
 * Gives a relation method that tells the model its name while it runs, and that cannot be mistaken for the related
 * model: `invoice.customer.name` would otherwise be the name of a function, and `invoice.lines.length` 0.
 */
export function wrapRelationMethod(prototype: object, name: string, method: Method): Method {
  const announcing = (): Method =>
    function (...args) {
      const { $store: store = {} } = this as { $store?: { relationMethod?: string } }
      const outer = store.relationMethod
      store.relationMethod = name
      try {
        return method.apply(this, args)
      } finally {
        store.relationMethod = outer
      }
    }
  const mistaken = (attribute: string): never => {
    throw new EspalierError(
      'E_RELATION_METHOD',
      `${prototype.constructor.name}.${name} is the relation's method, which has no '${attribute}'. ` +
        `Load the relation with with('${name}'), and read $$${name}.${attribute}.`,
    )
  }
  const unsendable = (): never => {
    throw new EspalierError(
      'E_RELATION_METHOD',
      `${prototype.constructor.name}.${name} is the relation's method, which JSON would leave out. ` +
        `Load the relation with with('${name}'), and send $$${name}.`,
    )
  }
  const attributes = new Proxy(Function.prototype, {
    get(target, key, receiver): unknown {
      const isAttribute = typeof key === 'string' && !(key in target) && attributeNames.has(key)
      return isAttribute ? mistaken(key) : Reflect.get(target, key, receiver)
    },
  })

  const wrapper = Object.defineProperties(announcing(), {
    name: { get: () => mistaken('name') },
    length: { get: () => mistaken('length') },
    // The built-in `bind` and `inspect` read the name.
    [inspect.custom]: { value: () => `[Function: ${name}]` },
    bind: { value: (model: object, ...args: unknown[]) => announcing().bind(model, ...args) },
    toJSON: { value: unsendable },
    toString: { value: () => String(method) },
  })
  originals.set(wrapper, method)
  return Object.setPrototypeOf(wrapper, attributes) as Method
}
