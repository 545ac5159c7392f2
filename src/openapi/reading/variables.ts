import { types } from 'node:util'
import type { AnyNode } from 'acorn'
import { setField } from './changes.js'
import type { Reader } from './reader.js'
import {
  constantOf,
  either,
  isNullish,
  isUndefined,
  itemOf,
  listOf,
  mayBeAbsent,
  objectValue,
  part,
  type Scope,
  UNDEFINED,
  UNKNOWN,
  type Value,
  without,
} from './values.js'

export function innerScope(parent: Scope): Scope {
  return { ...parent, cells: new Map(), parent }
}

function cellOf(scope: Scope | undefined, name: string): symbol | undefined {
  return scope && (scope.cells.get(name) ?? cellOf(scope.parent, name))
}

/** A property of a real object, read without running a getter or a proxy. An empty one may be filled later. */
export function storedValue(reader: Reader, owner: object | null, name: string): Value {
  const { parts, changed } = reader.knowledge
  if (owner === null || types.isProxy(owner) || changed.has(owner)) return UNKNOWN
  const descriptor = Object.getOwnPropertyDescriptor(owner, name)
  if (!descriptor) return storedValue(reader, Object.getPrototypeOf(owner) as object | null, name)
  const value: unknown = descriptor.value
  if (parts.has(value)) return part(parts.get(value)!)
  return value == null || types.isProxy(value) ? UNKNOWN : { kind: 'constant', value, isStored: true }
}

export function lookUp(reader: Reader, scope: Scope, name: string): Value {
  const cell = cellOf(scope, name)
  if (cell) return reader.flow.read(cell)
  if (name === 'undefined') return UNDEFINED
  if (reader.knowledge.changed.has(name)) return UNKNOWN
  return storedValue(reader, scope.outer.find((each) => Object.hasOwn(each, name)) ?? null, name)
}

/** The name in `a.name`, `a['name']` or `{ name: a }`, if the text gives it. */
export function keyOf(reader: Reader, scope: Scope, key: AnyNode, computed: boolean): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`
  if (key.type === 'Identifier' && !computed) return key.name
  const value = constantOf(reader.evaluate(key, scope))
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined
}

function restOf(value: Value, taken: (string | undefined)[]): Value {
  if (value.kind !== 'object' || taken.includes(undefined)) return objectValue([], true)
  const fields = [...value.fields].filter(([name]) => !taken.includes(name))
  return { ...objectValue(fields, value.hasMore), isWhole: value.isWhole }
}

/** Gives a value to the variables of a pattern. */
export function bind(reader: Reader, scope: Scope, pattern: AnyNode, value: Value, declares: boolean): void {
  const bindTo = (inner: AnyNode, innerValue: Value) => bind(reader, scope, inner, innerValue, declares)
  if (pattern.type === 'Identifier') {
    if (declares) scope.cells.set(pattern.name, Symbol(pattern.name))
    const cell = cellOf(scope, pattern.name)
    if (cell) reader.flow.write(cell, value)
    else reader.knowledge.changed.add(pattern.name)
  } else if (pattern.type === 'AssignmentPattern') {
    const fallback = mayBeAbsent(value) ? [reader.evaluate(pattern.right, scope)] : []
    bindTo(pattern.left, either(without(value, isUndefined), ...fallback))
  } else if (pattern.type === 'ObjectPattern') {
    const taken: (string | undefined)[] = []
    for (const each of pattern.properties) {
      if (each.type === 'RestElement') return bindTo(each.argument, restOf(value, taken))
      const name = keyOf(reader, scope, each.key, each.computed)
      taken.push(name)
      bindTo(each.value, name === undefined ? UNKNOWN : reader.member(value, name))
    }
  } else if (pattern.type === 'ArrayPattern') {
    for (const [index, each] of pattern.elements.entries()) {
      if (each?.type === 'RestElement') bindTo(each.argument, listOf(itemOf(value)))
      else if (each) bindTo(each, reader.member(value, String(index)))
    }
  } else if (pattern.type === 'MemberExpression') {
    setField(
      reader,
      reader.evaluate(pattern.object, scope),
      keyOf(reader, scope, pattern.property, pattern.computed),
      value,
    )
  }
}

/** Drops null and undefined from the variables that a test with this outcome shows to have a value. */
export function narrow(reader: Reader, scope: Scope, test: AnyNode, outcome: boolean): void {
  const drop = (node: AnyNode, isGone: (option: Value) => boolean) => {
    const cell = node.type === 'Identifier' && cellOf(scope, node.name)
    if (cell) reader.flow.write(cell, without(reader.flow.read(cell), isGone))
  }
  if (test.type === 'UnaryExpression' && test.operator === '!') {
    narrow(reader, scope, test.argument, !outcome)
  } else if (test.type === 'LogicalExpression' && test.operator === (outcome ? '&&' : '||')) {
    for (const side of [test.left, test.right]) narrow(reader, scope, side, outcome)
  } else if (test.type === 'BinaryExpression' && (outcome ? /^!=/ : /^==/).test(test.operator)) {
    const other = ['Literal', 'Identifier'].includes(test.right.type)
      ? reader.evaluate(test.right, scope)
      : UNKNOWN
    const isLoose = test.operator.length === 2
    if (isNullish(other))
      drop(test.left, (each) => isNullish(each) && (isLoose || constantOf(each) === constantOf(other)))
  } else if (outcome) {
    drop(test, isNullish)
  }
}
