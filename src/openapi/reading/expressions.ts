import type { AnyNode, CallExpression, MemberExpression } from 'acorn'
import { callMethod, callSuper, closureInClass, construct } from './calls.js'
import { listLiteral, objectLiteral } from './literals.js'
import { assignment, binary, logical, unary } from './operators.js'
import type { Reader } from './reader.js'
import { fork } from './statements.js'
import {
  constant,
  constantOf,
  either,
  isNullish,
  optionsOf,
  type Scope,
  STRING,
  UNDEFINED,
  UNKNOWN,
  type Value,
} from './values.js'
import { keyOf, lookUp } from './variables.js'

/** After `...list`, which argument is which is no longer known. */
function argumentsOf(reader: Reader, scope: Scope, nodes: AnyNode[]): Value[] {
  const { items, item } = listLiteral(reader, scope, nodes)
  return items ?? Array.from({ length: nodes.length + 3 }, () => either(item, UNDEFINED))
}

function mayBeNull(value: Value): boolean {
  if (value.kind === 'data') return typeof value.schema.type !== 'string'
  return value.kind === 'unknown' || value.kind === 'part'
}

/** Whether a `?.` in this link of a chain, or before it, can end the chain. */
function isCutShort(node: AnyNode, owner: Value): boolean {
  const isOptional = (link: AnyNode): boolean =>
    (link.type === 'MemberExpression' && (link.optional || isOptional(link.object))) ||
    (link.type === 'CallExpression' && (link.optional || isOptional(link.callee)))
  return isOptional(node) && optionsOf(owner).some((each) => isNullish(each) || mayBeNull(each))
}

function member(reader: Reader, scope: Scope, node: MemberExpression): Value {
  const owner = reader.evaluate(node.object, scope)
  const name = keyOf(reader, scope, node.property, node.computed)
  const value = name === undefined ? UNKNOWN : reader.member(owner, name)
  return isCutShort(node, owner) ? either(value, UNDEFINED) : value
}

/** The loader of TypeScript files turns `this.#name` into calls of its helpers. */
function loweredPrivate(reader: Reader, scope: Scope, helper: string, nodes: AnyNode[]): Value | undefined {
  const [store, owner, method] = nodes
  if (helper === '_assertClassBrand' && method) return reader.evaluate(method, scope)
  if (!/^_classPrivateFieldGet\d*$/.test(helper) || store?.type !== 'Identifier' || !owner) return undefined
  return reader.member(reader.evaluate(owner, scope), `#${store.name.slice(1)}`)
}

/** `DB.raw()`, for the report of what is open. */
function labelOf(callee: AnyNode): string {
  if (callee.type === 'Identifier') return callee.name
  if (callee.type === 'ThisExpression') return 'this'
  if (callee.type !== 'MemberExpression' || callee.property.type !== 'Identifier' || callee.computed)
    return ''
  return [labelOf(callee.object), callee.property.name].filter(Boolean).join('.')
}

/** Whether it is `promise.catch(…)`, or `then` with a second callback. */
function catches({ callee, arguments: given }: CallExpression): boolean {
  const name = labelOf(callee).split('.').at(-1)
  return name === 'catch' || (name === 'then' && given.length > 1)
}

function callOfMember(reader: Reader, scope: Scope, node: CallExpression, callee: MemberExpression): Value {
  const readOwner = () => reader.evaluate(callee.object, scope)
  const owner = catches(node) ? reader.catching(() => reader.flow.conditionally(readOwner)) : readOwner()
  const name = keyOf(reader, scope, callee.property, callee.computed)
  const args = argumentsOf(reader, scope, node.arguments)

  let value: Value
  if (name === undefined) value = reader.giveUp([owner, ...args])
  else if (callee.object.type === 'Super') value = callSuper(reader, scope, name, args)
  else if (name.startsWith('#'))
    value = reader.call((scope.home && closureInClass(scope.home, name, owner)) ?? UNKNOWN, args)
  else value = callMethod(reader, owner, name, args)
  reader.callBack(args)
  return isCutShort(node, owner) ? either(value, UNDEFINED) : value
}

function call(reader: Reader, scope: Scope, node: CallExpression): Value {
  const { callee } = node
  if (callee.type === 'MemberExpression') return callOfMember(reader, scope, node, callee)
  const lowered = callee.type === 'Identifier' && loweredPrivate(reader, scope, callee.name, node.arguments)
  if (lowered) return lowered

  const target = callee.type === 'Super' ? undefined : reader.evaluate(callee, scope)
  const args = argumentsOf(reader, scope, node.arguments)
  const value = target ? reader.call(target, args) : callSuper(reader, scope, undefined, args)
  reader.callBack(args)
  return value
}

/** A result that is not known keeps the name of the innermost call that it came from. */
function withSource(value: Value, callee: AnyNode): Value {
  const source = labelOf(callee)
  return source && value.kind === 'unknown' && !value.source ? { kind: 'unknown', source } : value
}

export function evaluate(reader: Reader, scope: Scope, node: AnyNode): Value {
  const read = (inner: AnyNode) => reader.evaluate(inner, scope)
  switch (node.type) {
    case 'Literal':
      return constant(node.value)
    case 'TemplateLiteral':
      node.expressions.forEach(read)
      return node.expressions.length > 0 ? STRING : constant(node.quasis[0]!.value.cooked)
    case 'Identifier':
      return lookUp(reader, scope, node.name)
    case 'ThisExpression':
      return scope.self
    case 'ObjectExpression':
      return objectLiteral(reader, scope, node)
    case 'ArrayExpression':
      return listLiteral(reader, scope, node.elements)
    case 'ArrowFunctionExpression':
      return { kind: 'closure', node, scope }
    case 'FunctionExpression':
      return { kind: 'closure', node, scope: { ...scope, self: UNKNOWN } }
    case 'AwaitExpression':
      return read(node.argument)
    case 'ChainExpression':
      return read(node.expression)
    case 'SequenceExpression':
      return node.expressions.map(read).at(-1)!
    case 'ConditionalExpression':
      return fork(reader, scope, node.test, [() => read(node.consequent), () => read(node.alternate)])
    case 'LogicalExpression':
      return logical(reader, scope, node)
    case 'BinaryExpression':
      return binary(node.operator, read(node.left), read(node.right))
    case 'UnaryExpression':
    case 'UpdateExpression':
      return unary(reader, scope, node.operator, node.argument)
    case 'AssignmentExpression':
      return assignment(reader, scope, node)
    case 'MemberExpression':
      return member(reader, scope, node)
    case 'CallExpression':
      return withSource(call(reader, scope, node), node.callee)
    case 'NewExpression':
      return construct(reader, constantOf(read(node.callee)), argumentsOf(reader, scope, node.arguments))
    case 'TaggedTemplateExpression':
      return reader.giveUp(node.quasi.expressions.map(read))
    default:
      return UNKNOWN
  }
}
