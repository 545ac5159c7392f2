import { childOf } from '../../support/dot-path.js'
import {
  ANYTHING,
  fieldsOf,
  intersectionOf,
  lazily,
  literalsOf,
  type NativeKind,
  type Option,
  type Shape,
  shapeReader,
  unionOf,
} from './shape.js'
import { arkTypeOptions, standardJsonSchema } from './standard-json-schema.js'
import type { StandardSchema } from './standard-schema.js'

interface Node {
  $ref?: string
  type?: string | string[]
  const?: unknown
  enum?: unknown[]
  not?: object
  anyOf?: Node[]
  oneOf?: Node[]
  allOf?: Node[]
  prefixItems?: Node[]
  items?: Node | boolean
  properties?: Record<string, Node>
  required?: string[]
  additionalProperties?: Node | boolean
  patternProperties?: Record<string, Node>
  /** Ours, for what JSON has no type for. */
  native?: NativeKind
}

function readDocument(root: Node, dropsOthers: boolean): Shape {
  const shapeOf = shapeReader(optionsOf)
  const shapeAt = (node: Node | boolean | undefined) => (typeof node === 'object' ? shapeOf(node) : ANYTHING)

  function optionsOf(node: Node): readonly Option[] {
    if (node.native) return [{ kind: node.native }]
    if (node.$ref) return shapeAt(node.$ref.split('/').slice(1).reduce<unknown>(childOf, root) as Node)()
    if ('const' in node) return literalsOf([node.const])
    if (node.enum) return literalsOf(node.enum)
    if (node.type) return [node.type].flat().map((type) => optionOfType(type, node))
    if (node.not && Object.keys(node.not).length === 0) return [{ kind: 'absent' }]
    if (node.allOf) return intersectionOf(node.allOf.map(shapeAt))
    const alternatives = node.anyOf ?? node.oneOf
    return alternatives ? unionOf(alternatives.map(shapeAt)) : ANYTHING()
  }

  function optionOfType(type: string, node: Node): Option {
    if (type === 'object') return objectOption(node)
    if (type === 'array')
      return { kind: 'list', leading: (node.prefixItems ?? []).map(shapeAt), rest: shapeAt(node.items) }
    if (type === 'integer' || type === 'number') return { kind: 'number' }
    if (type === 'boolean' || type === 'null') return { kind: type }
    return { kind: 'text' }
  }

  function objectOption({
    properties = {},
    required,
    additionalProperties,
    patternProperties,
  }: Node): Option {
    const fields = fieldsOf(properties, (node, name) =>
      required?.includes(name) ? shapeAt(node) : lazily(() => [...shapeAt(node)(), { kind: 'absent' }]),
    )
    const saysNothingOfOthers = additionalProperties === undefined && !patternProperties
    return {
      kind: 'object',
      fields,
      rest: shapeAt(additionalProperties),
      dropsOthers: dropsOthers && saysNothingOfOthers && fields.size > 0,
    }
  }

  return shapeOf(root)
}

/** For ArkType, and any other library. Nothing is known of a schema that gives no JSON Schema. */
export function jsonSchemaShape(schema: StandardSchema): Shape {
  if (schema['~standard'].vendor === 'arktype') {
    const options = arkTypeOptions((kind) =>
      kind === 'unknown' || kind === 'upload' ? {} : { native: kind },
    )
    const root = standardJsonSchema(schema, 'input', options)
    return root ? readDocument(root, true) : ANYTHING
  }
  try {
    return readDocument(standardJsonSchema(schema, 'input') ?? {}, false)
  } catch {
    // The standard has a library throw for a schema that JSON Schema cannot say.
    return ANYTHING
  }
}
