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
  return items ?? Array.from({ length: nodes.length + 3 }, () => either(item, UNKNOWN))
}

/** Whether a `?.` in this link of a chain, or before it, can end the chain. */
function isCutShort(node: AnyNode, owner: Value): boolean {
  const isOptional = (link: AnyNode): boolean =>
    (link.type === 'MemberExpression' && (link.optional || isOptional(link.object))) ||
    (link.type === 'CallExpression' && (link.optional || isOptional(link.callee)))
  return isOptional(node) && optionsOf(owner).some((each) => isNullish(each) || each.kind === 'unknown')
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

function call(reader: Reader, scope: Scope, node: CallExpression): Value {
  const { callee } = node
  const args = () => argumentsOf(reader, scope, node.arguments)
  const lowered = callee.type === 'Identifier' && loweredPrivate(reader, scope, callee.name, node.arguments)
  if (lowered) return lowered
  if (callee.type === 'Super') return callSuper(reader, scope, undefined, args())
  if (callee.type !== 'MemberExpression') return reader.call(reader.evaluate(callee, scope), args())

  const owner = reader.evaluate(callee.object, scope)
  const name = keyOf(reader, scope, callee.property, callee.computed)
  if (name === undefined) return reader.giveUp([owner, ...args()])
  if (callee.object.type === 'Super') return callSuper(reader, scope, name, args())
  if (name.startsWith('#'))
    return reader.call((scope.home && closureInClass(scope.home, name, owner)) ?? UNKNOWN, args())
  const value = callMethod(reader, owner, name, args())
  return isCutShort(node, owner) ? either(value, UNDEFINED) : value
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
      return call(reader, scope, node)
    case 'NewExpression':
      return construct(reader, constantOf(read(node.callee)), argumentsOf(reader, scope, node.arguments))
    default:
      return UNKNOWN
  }
}
