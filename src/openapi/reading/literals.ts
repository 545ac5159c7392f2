import type { AnyNode, ObjectExpression } from 'acorn'
import { setField } from './changes.js'
import type { Reader } from './reader.js'
import {
  constant,
  either,
  isNullish,
  itemOf,
  mayBeAbsent,
  NEVER,
  objectValue,
  optionsOf,
  type Scope,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'
import { keyOf } from './variables.js'

/** With one of these, an object is more than its fields. */
const SPECIAL_FIELDS = ['toJSON', 'toResponse', 'then', '__proto__', '~standard', '~run']

/** Copies fields, as `...` does. What is not known may replace any field that came before. */
function spreadInto(reader: Reader, target: ValueOf<'object'>, source: Value): void {
  const options = optionsOf(source)
  const isScalar = (each: Value) =>
    each.kind === 'data'
      ? each.schema.type === 'boolean'
      : each.kind === 'constant' && typeof each.value !== 'object'
  const objects = options.map((each) =>
    each.kind === 'object' ? each : objectValue([], !isNullish(each) && !isScalar(each)),
  )
  const partly = objects.filter(({ hasMore }) => hasMore)
  if (partly.some(({ isWhole }) => !isWhole)) setField(reader, target, undefined, UNKNOWN)
  else if (partly.length > 0 && !target.hasMore) Object.assign(target, { hasMore: true, isWhole: true })
  for (const name of new Set(objects.flatMap(({ fields }) => [...fields.keys()]))) {
    const old = target.fields.get(name) ?? (target.hasMore && !target.isWhole ? UNKNOWN : UNDEFINED)
    const copied = either(...objects.map(({ fields }) => fields.get(name) ?? old))
    // A field that is absent from the source replaces nothing.
    target.fields.set(name, mayBeAbsent(copied) ? either(copied, old) : copied)
  }
}

export function objectLiteral(reader: Reader, scope: Scope, node: ObjectExpression): Value {
  const object = objectValue()
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      spreadInto(reader, object, reader.evaluate(property.argument, scope))
      continue
    }
    const name = keyOf(reader, scope, property.key, property.computed)
    const value = property.kind === 'init' ? reader.evaluate(property.value, scope) : UNKNOWN
    if (name === undefined) setField(reader, object, name, value)
    else object.fields.set(name, value)
  }
  return SPECIAL_FIELDS.some((name) => object.fields.has(name)) ? reader.giveUp([object]) : object
}

/** The items that `...` gives, if their number is known. */
function spreadItems(reader: Reader, source: Value): Value[] | undefined {
  if (source.kind === 'list') return source.items
  const stored = source.kind === 'constant' && !reader.knowledge.changed.has(source.value) && source.value
  const isNames =
    Array.isArray(stored) && stored.length > 0 && stored.every((each) => typeof each === 'string')
  return isNames ? stored.map(constant) : undefined
}

export function listLiteral(reader: Reader, scope: Scope, elements: (AnyNode | null)[]): ValueOf<'list'> {
  let isCounted = true
  const items = elements.flatMap((each) => {
    if (each?.type !== 'SpreadElement') return each ? reader.evaluate(each, scope) : UNDEFINED
    const source = reader.evaluate(each.argument, scope)
    const known = spreadItems(reader, source)
    isCounted &&= known !== undefined
    return known ?? itemOf(source)
  })
  return { kind: 'list', item: either(NEVER, ...items), items: isCounted ? items : undefined }
}
