import { lineageOf, reflectParameters } from '../../container/reflection.js'
import { Request } from '../../http/request/request.js'
import { Response } from '../../http/response/response.js'
import { HttpContext } from '../../http/http-context.js'
import { type Constructor, isClass } from '../../support/types.js'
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

const PARTS = new Map<unknown, string>([
  [HttpContext, 'context'],
  [Request, 'request'],
  [Response, 'response'],
])

/** What the container gives for a parameter of this type. */
export function injectedValue(type: unknown, token: unknown): Value {
  if (token !== undefined || !isClass(type)) return UNKNOWN
  return PARTS.has(type) ? part(PARTS.get(type)!) : { kind: 'instance', type }
}

/** A field that is named after a parameter of the constructor holds what was injected there. */
export function injectedField(type: Constructor, field: string): Value {
  const parameter = reflectParameters(type)?.find(({ name }) => name === field.replace(/^#/, ''))
  return parameter ? injectedValue(parameter.type, parameter.injected) : UNKNOWN
}
