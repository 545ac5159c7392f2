import {
  ANYTHING,
  fieldsOf,
  instanceOf,
  intersectionOf,
  literalsOf,
  type Option,
  type Shape,
  shapeReader,
  unionOf,
} from './shape.js'

/** The members that Valibot's schemas have between them. A pipe has those of its first schema. */
export interface ValibotNode {
  type: string
  async: boolean
  wrapped: ValibotNode
  item: ValibotNode
  items: ValibotNode[]
  entries: Record<string, ValibotNode>
  rest?: ValibotNode
  value: ValibotNode
  options: ValibotNode[]
  literal: unknown
  class: unknown
  getter: (input: unknown) => ValibotNode
}

function optionsOf(node: ValibotNode): readonly Option[] {
  const wrapped = () => valibotShape(node.wrapped)()
  const rest = node.rest && valibotShape(node.rest)
  switch (node.type) {
    case 'string':
      return [{ kind: 'text' }]
    case 'number':
    case 'boolean':
    case 'bigint':
    case 'date':
    case 'file':
    case 'null':
      return [{ kind: node.type }]
    case 'blob':
      return [{ kind: 'file' }]
    case 'undefined':
      return [{ kind: 'absent' }]
    case 'instance':
      return instanceOf(node.class)
    case 'literal':
      return literalsOf([node.literal])
    case 'picklist':
    case 'enum':
      return literalsOf(node.options)
    case 'optional':
    case 'exact_optional':
    case 'undefinedable':
      return [...wrapped(), { kind: 'absent' }]
    case 'nullable':
      return [...wrapped(), { kind: 'null' }]
    case 'nullish':
      return [...wrapped(), { kind: 'null' }, { kind: 'absent' }]
    case 'non_optional':
      return wrapped().filter(({ kind }) => kind !== 'absent')
    case 'non_nullable':
      return wrapped().filter(({ kind }) => kind !== 'null')
    case 'non_nullish':
      return wrapped().filter(({ kind }) => kind !== 'absent' && kind !== 'null')
    case 'lazy':
      // A getter that looks at the input chooses another schema for each value.
      return node.async || node.getter.length > 0 ? ANYTHING() : valibotShape(node.getter(undefined))()
    case 'array':
      return [{ kind: 'list', leading: [], rest: valibotShape(node.item) }]
    case 'tuple':
    case 'loose_tuple':
    case 'strict_tuple':
    case 'tuple_with_rest':
      return [{ kind: 'list', leading: node.items.map(valibotShape), rest: rest ?? ANYTHING }]
    case 'object':
    case 'loose_object':
    case 'strict_object':
    case 'object_with_rest':
      return [{ kind: 'object', fields: fieldsOf(node.entries, valibotShape), rest }]
    case 'record':
      return [{ kind: 'object', fields: new Map(), rest: valibotShape(node.value) }]
    case 'union':
    case 'variant':
      return unionOf(node.options.map(valibotShape))
    case 'intersect':
      return intersectionOf(node.options.map(valibotShape))
    default:
      return ANYTHING()
  }
}

/** Read from the schema itself, so that input is converted whether or not @valibot/to-json-schema is installed. */
export const valibotShape: (node: ValibotNode) => Shape = shapeReader(optionsOf)
