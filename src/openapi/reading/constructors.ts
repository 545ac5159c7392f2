import type { AnyNode, Class, Function as FunctionNode } from 'acorn'
import { lineageOf } from '../../container/reflection.js'
import type { Constructor } from '../../support/types.js'
import { methodInClass, sourceOf } from './function-source.js'

function parentOf(type: Constructor): Constructor | undefined {
  return lineageOf(type)[1] as Constructor | undefined
}

function constructorOf(type: Constructor): FunctionNode | undefined {
  return methodInClass(type, 'constructor')?.node as FunctionNode | undefined
}

/** What a constructor does whatever its arguments are. */
function stepsOf({ body }: FunctionNode): AnyNode[] {
  const statements = body.type === 'BlockStatement' ? body.body : []
  return statements.flatMap((each) => (each.type === 'ExpressionStatement' ? each.expression : []))
}

function nameOf(key: AnyNode): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`
  if (key.type === 'Literal') return String(key.value)
  return key.type === 'Identifier' ? key.name : undefined
}

/** The value that a step gives to a field of `this`. The loader of TypeScript files writes some as calls of its helpers. */
function assignedBy(step: AnyNode, field: string): AnyNode | undefined {
  if (step.type === 'AssignmentExpression' && step.left.type === 'MemberExpression') {
    const { object, property } = step.left
    return object.type === 'ThisExpression' && nameOf(property) === field ? step.right : undefined
  }
  if (step.type !== 'CallExpression') return undefined
  const [first, second, value] = step.arguments
  if (first?.type === 'ThisExpression' && second?.type === 'Literal')
    return second.value === field ? value : undefined
  const isPrivate = first?.type === 'Identifier' && second?.type === 'ThisExpression'
  return isPrivate && `#${first.name.slice(1)}` === field ? value : undefined
}

function positionOf(node: AnyNode | undefined, { params }: FunctionNode): number | undefined {
  const position = params.findIndex((each) => {
    const name = each.type === 'AssignmentPattern' ? each.left : each
    return node?.type === 'Identifier' && name.type === 'Identifier' && name.name === node.name
  })
  return position < 0 ? undefined : position
}

/** Which parameter of a class's constructor becomes the one at this position of its parent's. */
function passedToParent(type: Constructor, position: number): number | undefined {
  const own = constructorOf(type)
  if (!own) return position
  const call = stepsOf(own).find((step) => step.type === 'CallExpression' && step.callee.type === 'Super')
  const given = call?.type === 'CallExpression' ? call.arguments : []
  const passesAll =
    given[0]?.type === 'SpreadElement' && (own.params[0]?.type ?? 'RestElement') === 'RestElement'
  return passesAll ? position : positionOf(given[position], own)
}

/** Which parameter of a class's constructor becomes the one at this position of an ancestor's. */
export function parameterPassedTo(type: Constructor, base: unknown, position: number): number | undefined {
  if (type === base) return position
  const inParent = parameterPassedTo(parentOf(type)!, base, position)
  return inParent === undefined ? undefined : passedToParent(type, inParent)
}

/** Which parameter of its constructor a class keeps in this field. */
export function parameterIn(type: Constructor, field: string): number | undefined {
  const own = constructorOf(type)
  const value =
    own &&
    stepsOf(own)
      .flatMap((step) => assignedBy(step, field) ?? [])
      .at(-1)
  if (value) return positionOf(value, own)
  const parent = parentOf(type)
  const inParent = parent && parameterIn(parent, field)
  return inParent === undefined ? undefined : passedToParent(type, inParent)
}

/** Whether instances have a field of this name, by a declaration or from a constructor. */
export function assignsField(type: Constructor, field: string): boolean {
  return (lineageOf(type) as Constructor[]).some((each) => {
    const members = (sourceOf(each)?.node as Partial<Class> | undefined)?.body?.body ?? []
    const own = constructorOf(each)
    return (
      members.some(
        (member) => member.type === 'PropertyDefinition' && !member.static && nameOf(member.key) === field,
      ) ||
      (own !== undefined && stepsOf(own).some((step) => assignedBy(step, field)))
    )
  })
}
