import type { Members } from './members.js'

interface Accessible {
  getAttribute(name: string): unknown
  setAttribute(name: string, value: unknown): unknown
  relation(name: string): unknown
}

const generated = new WeakSet<object>()

export function isGeneratedAccessor(descriptor: PropertyDescriptor): boolean {
  return generated.has(Reflect.get(descriptor, 'get') as object)
}

function define(target: object, name: string, descriptor: PropertyDescriptor & ThisType<Accessible>): void {
  generated.add(Reflect.get(descriptor, 'get') as object)
  Object.defineProperty(target, name, { ...descriptor, configurable: true })
}

/** Makes `model.title` stand for an attribute, unless the name is taken. */
export function defineAttribute(target: object, name: string): void {
  if (name in target || name === 'then') return
  define(target, name, {
    get() {
      return this.getAttribute(name)
    },
    set(value: unknown) {
      this.setAttribute(name, value)
    },
  })
}

export function defineRelation(target: object, name: string, property = `$$${name}`): void {
  if (property in target) return
  define(target, property, {
    get() {
      return this.relation(name)
    },
  })
}

/** Methods such as `getFullNameAttribute`, by the `FullName` in them. */
export function attributeMethods({ methods }: Members, verb: 'get' | 'set'): Map<string, string> {
  const pattern = new RegExp(`^${verb}([A-Z]\\w*)Attribute$`)
  const found = [...methods.keys()].map((method) => [pattern.exec(method)?.[1], method] as const)
  return new Map(found.filter((entry): entry is [string, string] => entry[0] !== undefined))
}
