import type { JsonSchema } from '../document.js'

/** Gives names that are safe in a document, and never the same one twice. */
export class Names {
  readonly #taken = new Set<string>()

  claim(wanted: string): string {
    const base = wanted.replace(/[^\w.-]+/g, '_') || 'Unnamed'
    let name = base
    for (let count = 2; this.#taken.has(name); count++) name = `${base}${count}`
    this.#taken.add(name)
    return name
  }
}

interface Component {
  identity: unknown[]
  name: string
  schema: JsonSchema
}

/** The named schemas of a document. */
export class Components {
  readonly #names = new Names()
  readonly #components: Component[] = []

  /** A reference to the schema with this identity, which is built on first use and may refer to itself. */
  refer(identity: unknown[], name: string, build: () => JsonSchema): JsonSchema {
    let component = this.#components.find(
      (each) =>
        each.identity.length === identity.length && each.identity.every((part, at) => part === identity[at]),
    )
    if (!component) {
      this.#components.push((component = { identity, name: this.#names.claim(name), schema: {} }))
      component.schema = build()
    }
    return { $ref: `#/components/schemas/${component.name}` }
  }

  has(name: string): boolean {
    return this.#components.some((each) => each.name === name)
  }

  /** The schema that a reference leads to, or else the schema itself. */
  resolve(schema: JsonSchema): JsonSchema {
    const target = this.#components.find(({ name }) => schema.$ref === `#/components/schemas/${name}`)
    return target && target.schema.$ref !== schema.$ref ? this.resolve(target.schema) : schema
  }

  /** The schemas that this part of a document leads to. */
  usedBy(part: object): Record<string, JsonSchema> {
    const used = new Set<Component>()
    const visit = (each: object) => {
      for (const [, name] of JSON.stringify(each).matchAll(/"#\/components\/schemas\/([\w.-]+)"/g)) {
        const component = this.#components.find((other) => other.name === name)
        if (component && !used.has(component) && used.add(component)) visit(component.schema)
      }
    }
    visit(part)
    const sorted = [...used].sort((a, b) => a.name.localeCompare(b.name, 'en'))
    return Object.fromEntries(sorted.map(({ name, schema }) => [name, schema]))
  }
}
