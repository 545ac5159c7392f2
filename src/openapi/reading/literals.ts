import type { AnyNode, ObjectExpression } from 'acorn'
import type { Reader } from './reader.js'
import {
  either,
  isNullish,
  itemOf,
  NEVER,
  objectValue,
  optionsOf,
  type Scope,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'
import { keyOf, setField } from './variables.js'

/** Copies fields, as `...` does. What is not known may replace any field that came before. */
function spreadInto(target: ValueOf<'object'>, source: Value): void {
  const options = optionsOf(source)
  const isScalar = (each: Value) =>
    each.kind === 'data'
      ? each.schema.type === 'boolean'
      : each.kind === 'constant' && typeof each.value !== 'object'
  const objects = options.map((each) =>
    each.kind === 'object' ? each : objectValue([], !isNullish(each) && !isScalar(each)),
  )
  if (objects.some(({ hasMore }) => hasMore)) setField(target, undefined, UNKNOWN)
  for (const name of new Set(objects.flatMap(({ fields }) => [...fields.keys()]))) {
    const old = target.fields.get(name) ?? (target.hasMore ? UNKNOWN : UNDEFINED)
    target.fields.set(name, either(...objects.map(({ fields }) => fields.get(name) ?? old)))
  }
}

export function objectLiteral(reader: Reader, scope: Scope, node: ObjectExpression): Value {
  const object = objectValue()
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      spreadInto(object, reader.evaluate(property.argument, scope))
      continue
    }
    const name = keyOf(reader, scope, property.key, property.computed)
    const value = property.kind === 'init' ? reader.evaluate(property.value, scope) : UNKNOWN
    if (name === undefined) setField(object, name, value)
    else object.fields.set(name, value)
  }
  return object.fields.has('toJSON') || object.fields.has('toResponse') ? UNKNOWN : object
}

export function listLiteral(reader: Reader, scope: Scope, elements: (AnyNode | null)[]): ValueOf<'list'> {
  const items = elements.map((each) => {
    if (each?.type === 'SpreadElement') return itemOf(reader.evaluate(each.argument, scope))
    return each ? reader.evaluate(each, scope) : UNDEFINED
  })
  const isSpread = elements.some((each) => each?.type === 'SpreadElement')
  return { kind: 'list', item: either(NEVER, ...items), items: isSpread ? undefined : items }
}
