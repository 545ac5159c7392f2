/** What JSON has no type for. */
export type NativeKind = 'bigint' | 'date' | 'file'

/** One kind of value that a schema takes. `absent` is a field that is left out, and `other` a value to leave alone. */
export type Option =
  | {
      kind: 'text' | 'number' | 'boolean' | 'null' | 'absent' | 'other' | NativeKind
      /** For a literal or an enum. */
      values?: readonly unknown[]
    }
  | { kind: 'list'; leading: Shape[]; rest: Shape }
  /** With `dropsOthers`, the library would let undeclared fields into the result. */
  | { kind: 'object'; fields: Map<string, Shape>; rest?: Shape; dropsOthers?: boolean }

/** What a schema takes at one place. It is worked out on first use, as a schema may contain itself. */
export type Shape = () => readonly Option[]

export const ANYTHING: Shape = () => [{ kind: 'other' }]

export function lazily(read: () => readonly Option[]): Shape {
  let options: readonly Option[] | undefined
  return () => (options ??= read())
}

/** Gives each node of a schema one shape, so that a recursive schema has a finite number of them. */
export function shapeReader<Node extends object>(
  read: (node: Node) => readonly Option[],
): (node: Node) => Shape {
  const shapes = new WeakMap<Node, Shape>()
  return (node) => {
    let shape = shapes.get(node)
    if (!shape) {
      shape = lazily(() => read(node))
      shapes.set(node, shape)
    }
    return shape
  }
}

export function unionOf(shapes: Shape[]): Option[] {
  return shapes.flatMap((shape) => shape())
}

export function fieldsOf<Node>(
  nodes: Record<string, Node>,
  shapeOf: (node: Node, name: string) => Shape,
): Map<string, Shape> {
  return new Map(Object.entries(nodes).map(([name, node]) => [name, shapeOf(node, name)]))
}

const KINDS: Record<string, 'text' | 'number' | 'boolean' | 'bigint' | 'absent'> = {
  string: 'text',
  number: 'number',
  boolean: 'boolean',
  bigint: 'bigint',
  undefined: 'absent',
}

export function literalsOf(values: readonly unknown[]): Option[] {
  return values.map((value) => ({
    kind: value === null ? 'null' : (KINDS[typeof value] ?? 'other'),
    values: [value],
  }))
}

/** The name comes first, because reading the global `File` makes Node load all of fetch. */
export function instanceOf(type: unknown): Option[] {
  if (type === Date) return [{ kind: 'date' }]
  const name = typeof type === 'function' ? type.name : ''
  const isFile = (name === 'File' && type === File) || (name === 'Blob' && type === Blob)
  return [{ kind: isFile ? 'file' : 'other' }]
}

/** Objects that must all hold are one object with the fields of each. Of anything else, the first says enough. */
export function intersectionOf(shapes: Shape[]): readonly Option[] {
  return shapes
    .map((shape) => shape())
    .reduce((left, right) =>
      left.flatMap((one) => {
        const others = right.filter((other) => other.kind === 'object')
        if (one.kind !== 'object' || others.length === 0) return [one]
        return others.map((other) => ({
          ...other,
          ...one,
          fields: new Map([...other.fields, ...one.fields]),
        }))
      }),
    )
}
