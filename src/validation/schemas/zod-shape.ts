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

/** The members that the definitions of Zod 4 and Zod 3 have between them. Each type has its own few. */
interface Definition {
  type: string | ZodNode
  typeName?: string
  innerType: ZodNode
  element?: ZodNode
  items: ZodNode[]
  rest?: ZodNode | null
  shape: Record<string, ZodNode> | (() => Record<string, ZodNode>)
  catchall?: ZodNode
  valueType: ZodNode
  options: ZodNode[]
  left: ZodNode
  right: ZodNode
  in: ZodNode
  schema: ZodNode
  effect: { type: string }
  getter: () => ZodNode
  value: unknown
  values?: unknown[] | Record<string, unknown>
  entries?: Record<string, unknown>
}

export interface ZodNode {
  _zod?: { def: Definition; bag: { Class?: unknown } }
  _def?: Definition
}

/** TypeScript gives an enum of numbers a second entry for each member, from its number to its name. */
function enumValues(entries: Record<string, unknown>): unknown[] {
  return Object.values(entries).filter(
    (value) => typeof value !== 'string' || typeof entries[value] !== 'number',
  )
}

function optionsOf(node: ZodNode): readonly Option[] {
  const definition = node._zod?.def ?? node._def!
  const type = definition.typeName?.replace(/^Zod/, '').toLowerCase() ?? (definition.type as string)
  const inner = () => zodShape(definition.innerType)()
  switch (type) {
    case 'string':
    case 'template_literal':
      return [{ kind: 'text' }]
    case 'number':
    case 'boolean':
    case 'bigint':
    case 'date':
    case 'file':
    case 'null':
      return [{ kind: type }]
    case 'undefined':
      return [{ kind: 'absent' }]
    case 'literal':
      return literalsOf((definition.values as unknown[] | undefined) ?? [definition.value])
    case 'enum':
    case 'nativeenum':
      return literalsOf(enumValues(definition.entries ?? (definition.values as Record<string, unknown>)))
    case 'optional':
    case 'default':
    case 'prefault':
      return [...inner(), { kind: 'absent' }]
    case 'nullable':
      return [...inner(), { kind: 'null' }]
    case 'nonoptional':
      return inner().filter(({ kind }) => kind !== 'absent')
    case 'catch':
    case 'readonly':
      return inner()
    case 'branded':
      return zodShape(definition.type as ZodNode)()
    case 'lazy':
      return zodShape(definition.getter())()
    case 'pipe':
    case 'pipeline':
      return zodShape(definition.in)()
    case 'effects':
      return definition.effect.type === 'preprocess' ? ANYTHING() : zodShape(definition.schema)()
    case 'array':
      return [
        { kind: 'list', leading: [], rest: zodShape(definition.element ?? (definition.type as ZodNode)) },
      ]
    case 'tuple': {
      const rest = definition.rest ? zodShape(definition.rest) : ANYTHING
      return [{ kind: 'list', leading: definition.items.map(zodShape), rest }]
    }
    case 'object': {
      const { shape, catchall } = definition
      const fields = fieldsOf(typeof shape === 'function' ? shape() : shape, zodShape)
      return [{ kind: 'object', fields, rest: catchall && zodShape(catchall) }]
    }
    case 'record':
      return [{ kind: 'object', fields: new Map(), rest: zodShape(definition.valueType) }]
    case 'union':
    case 'discriminatedunion':
      return unionOf(definition.options.map(zodShape))
    case 'intersection':
      return intersectionOf([zodShape(definition.left), zodShape(definition.right)])
    case 'never':
      return []
    default:
      return instanceOf(node._zod?.bag.Class)
  }
}

/** Read from the definition, as Zod Mini and Zod 3 give no JSON Schema. */
export const zodShape: (node: ZodNode) => Shape = shapeReader(optionsOf)
