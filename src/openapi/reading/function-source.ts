import type { Session } from 'node:inspector'
import { createRequire } from 'node:module'
import {
  type AnyNode,
  type Class,
  type Function as FunctionNode,
  type Options,
  parseExpressionAt,
} from 'acorn'

const SYNTAX: Options = {
  ecmaVersion: 'latest',
  sourceType: 'module',
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
}

const HANDOVER = Symbol.for('espalier.openapi.handover')

/** A function's or a class's syntax, and the variables that it closes over, nearest first. */
interface FunctionSource {
  node: FunctionNode | Class
  scopes: object[]
}

const sources = new WeakMap<object, FunctionSource | undefined>()

function parse(text: string): FunctionSource['node'] | undefined {
  // A method's text is an expression only inside an object.
  for (const wrapped of [`[${text}]`, `{${text}}`]) {
    try {
      const node = parseExpressionAt(wrapped, 0, SYNTAX) as AnyNode
      const [inner] =
        node.type === 'ArrayExpression' ? node.elements : (node as { properties: AnyNode[] }).properties
      return (inner?.type === 'Property' ? inner.value : inner) as FunctionSource['node']
    } catch {
      continue
    }
  }
  return undefined
}

/**
 * Only the engine knows what a name in a function's text stands for, after imports have renamed it.
 * A session within the process opens no port, and answers at once.
 */
function scopesOf(callable: object): object[] {
  if (!process.features.inspector) return []
  const inspector = createRequire(import.meta.url)('node:inspector') as { Session: typeof Session }
  const session = new inspector.Session()
  const handover = { callable, scopes: [] as { object: object }[] }
  const address = `globalThis[Symbol.for('${HANDOVER.description}')]`
  Reflect.set(globalThis, HANDOVER, handover)
  try {
    session.connect()
    session.post('Runtime.evaluate', { expression: `${address}.callable` }, (_, { result }) => {
      session.post(
        'Runtime.getProperties',
        { objectId: result.objectId!, ownProperties: true },
        (_, found) => {
          const objectId = found.internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value
            ?.objectId
          const functionDeclaration = `function () { ${address}.scopes = Array.from(this) }`
          if (objectId) session.post('Runtime.callFunctionOn', { objectId, functionDeclaration })
        },
      )
    })
  } finally {
    session.disconnect()
    Reflect.deleteProperty(globalThis, HANDOVER)
  }
  return handover.scopes.map(({ object }) => object)
}

/** Read from the running function, so it is the same from source and from a build. A native function has none. */
export function sourceOf(callable: object): FunctionSource | undefined {
  if (!sources.has(callable)) {
    const node = parse(Function.prototype.toString.call(callable))
    sources.set(callable, node && { node, scopes: scopesOf(callable) })
  }
  return sources.get(callable)
}

/** The constructor, or a `#private` method, which only the class's text has. */
export function methodInClass(type: object, name: string): FunctionSource | undefined {
  const source = sourceOf(type)
  if (source?.node.type !== 'ClassExpression') return undefined
  for (const member of (source.node as Class).body.body) {
    if (member.type !== 'MethodDefinition' || member.kind === 'get' || member.kind === 'set') continue
    const own = member.key.type === 'PrivateIdentifier' ? `#${member.key.name}` : member.kind
    if (own === name) return { node: member.value, scopes: source.scopes }
  }
  return undefined
}
