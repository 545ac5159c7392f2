import { childOf } from '../support/dot-path.js'
import type { Data, Run } from './field.js'
import { isCollection } from './values.js'

interface Node {
  hasRules: boolean
  children?: Map<string, Node>
}

/** The part of the data that has rules. A field with rules for its own fields keeps only those. */
export function pickValidated({ data, fields }: Run): Data {
  const root: Node = { hasRules: true, children: new Map() }
  for (const field of fields.values()) {
    const node = field.keys.reduce(descend, root)
    node.hasRules = true
    for (const key of field.rule('array')?.parameters ?? []) descend(node, key).hasRules = true
  }
  return pick(data, root, true) as Data
}

function descend(parent: Node, key: string): Node {
  parent.children ??= new Map()
  let node = parent.children.get(key)
  if (!node) parent.children.set(key, (node = { hasRules: false }))
  return node
}

function pick(value: unknown, { hasRules, children }: Node, keepsPlace: boolean): unknown {
  if (!children || !isCollection(value)) return hasRules ? value : undefined
  const isList = Array.isArray(value)
  const entries: [string, unknown][] = []
  for (const key of isList ? Object.keys(value) : children.keys()) {
    const node = children.get(key)
    const picked = node && key !== '__proto__' ? pick(childOf(value, key), node, isList) : undefined
    if (picked !== undefined) entries.push([key, picked])
  }
  if (entries.length === 0 && !hasRules && !keepsPlace) return undefined
  const hasNoGaps = isList && entries.every(([key], at) => Number(key) === at)
  return hasNoGaps ? entries.map(([, item]) => item) : Object.fromEntries(entries)
}
