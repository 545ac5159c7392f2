import { lineageOf, reflectParameters } from '../../container/reflection.js'
import { type Constructor, isClass } from '../../support/types.js'
import { parameterIn } from './constructors.js'
import type { Reader } from './reader.js'
import { constant, part, UNKNOWN, type Value } from './values.js'

export interface Member {
  home: Constructor
  descriptor: PropertyDescriptor
}

/** Finds a member that a class has, or inherits from a class below `base`. */
export function memberBelow(
  type: Constructor,
  base: unknown,
  name: string,
  isStatic = false,
): Member | undefined {
  const lineage = lineageOf(type) as Constructor[]
  const end = lineage.indexOf(base as Constructor)
  for (const home of end < 0 ? lineage : lineage.slice(0, end)) {
    const descriptor = Object.getOwnPropertyDescriptor(isStatic ? home : home.prototype, name)
    if (descriptor) return { home, descriptor }
  }
  return undefined
}

export function callMember(reader: Reader, { home, descriptor }: Member, self: Value, args: Value[]): Value {
  return reader.call(constant(descriptor.value), args, self, home)
}

export function readMember(reader: Reader, { home, descriptor }: Member, self: Value): Value {
  const getter: unknown = Reflect.get(descriptor, 'get')
  return getter ? reader.call(constant(getter), [], self, home) : UNKNOWN
}

/** What the container gives for a parameter of this type. */
export function injectedValue(reader: Reader, type: unknown, token: unknown): Value {
  const { parts, classFor } = reader.knowledge
  if (token !== undefined || !isClass(type)) return UNKNOWN
  if (parts.has(type)) return part(parts.get(type)!)
  const built = classFor(type)
  return built ? { kind: 'instance', type: built } : UNKNOWN
}

/** What was injected, if the constructor puts one of its parameters in this field and nothing changes it. */
export function injectedField(reader: Reader, type: Constructor, field: string): Value {
  const position = reader.knowledge.changed.has(`${type.name}.${field}`)
    ? undefined
    : parameterIn(type, field)
  const parameter = position === undefined ? undefined : reflectParameters(type)?.[position]
  return parameter ? injectedValue(reader, parameter.type, parameter.injected) : UNKNOWN
}
