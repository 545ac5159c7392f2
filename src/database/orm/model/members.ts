import { originalOf, wrapRelationMethod } from './relation-wrapper.js'

type Method = (this: object, ...args: unknown[]) => unknown

const RELATION_BUILDER =
  /\.(has(One|Many)(Through)?|belongsTo(Many)?|morph(One|Many|To|ToMany|edByMany))\s*\(/
const NEEDS_ITS_NAME = /\.(belongsTo(Many)?|morph(To|ToMany|edByMany))\s*\(/
const RETURNS_SOMETHING = /\breturn\b(?!\s*(this\s*)?[;}])/
const RETURNED_CALL = /\breturn\s+this\s*\.(\w+)\(/g
const ASSIGNED_CALL = /(\w+)\s*=\s*this\s*\.(\w+)\(/g
const MODEL_PATH = /(?<=['"`])~\/[^'"`$]+(?=['"`])/g

/** The framework's own layers, whose members are not the application's. */
export const frameworkPrototypes = new WeakSet<object>([Object.prototype])

/** What an application's model class adds to `Model`, with what it inherits. */
export class Members {
  /** For telling what each is. To call one, go through the model. */
  readonly methods = new Map<string, Method>()
  /** Its own `get` and `set` accessors. */
  readonly properties = new Map<string, PropertyDescriptor>()
  /** The prototypes of the class and of its own base classes. */
  readonly #owners: object[] = []

  /** @param isGenerated Tells the accessors that stand for attributes from the application's. */
  constructor(prototype: object, isGenerated: (descriptor: PropertyDescriptor) => boolean) {
    for (
      let owner = prototype;
      !frameworkPrototypes.has(owner);
      owner = Object.getPrototypeOf(owner) as object
    ) {
      this.#owners.push(owner)
      for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
        if (name === 'constructor' || this.properties.has(name)) continue
        if (typeof descriptor.value === 'function')
          this.#addMethod(name, originalOf(descriptor.value as Method))
        else if (!('value' in descriptor) && !isGenerated(descriptor)) this.properties.set(name, descriptor)
      }
    }
  }

  /**
   * The methods that may be relations: those declared, and those whose text builds one or builds on one.
   * A name may come from a request, so no other method is ever called. `confirmRelation` tells which of these are.
   */
  relations(declared: readonly string[]): Set<string> {
    const found = new Set(declared)
    const candidates = [...this.methods]
      .filter(([, method]) => method.length === 0)
      .map(([name, method]) => [name, String(method)] as const)
      .filter(([, source]) => !source.startsWith('async ') && RETURNS_SOMETHING.test(source))
    for (let before = -1; before < found.size;) {
      before = found.size
      for (const [name, source] of candidates) {
        if (RELATION_BUILDER.test(source) || returnedCalls(source).some((base) => found.has(base)))
          found.add(name)
      }
    }
    return found
  }

  /** Wraps these methods, and any other that builds a relation which takes its keys from the method's name. */
  wrapRelations(relations: ReadonlySet<string>): void {
    for (const owner of this.#owners) {
      for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
        if (name === 'constructor' || typeof value !== 'function' || originalOf(value) !== value) continue
        if (relations.has(name) || NEEDS_ITS_NAME.test(String(value))) {
          Object.defineProperty(owner, name, { value: wrapRelationMethod(owner, name, value as Method) })
        }
      }
    }
  }

  /** The `~/app/models/x` paths that its methods name. */
  modelPaths(): string[] {
    const sources = [...this.methods.values()].map(String).filter((source) => RELATION_BUILDER.test(source))
    return sources.flatMap((source) => source.match(MODEL_PATH) ?? [])
  }

  #addMethod(name: string, method: Method): void {
    // An override that builds on `super` is whatever the method above it is.
    const override = this.methods.get(name)
    if (!override || String(override).includes(`super.${name}(`)) this.methods.set(name, method)
  }
}

/** The model's own methods that a method's result starts from, directly or through a variable. */
function returnedCalls(source: string): string[] {
  const direct = Array.from(source.matchAll(RETURNED_CALL), ([, method]) => method!)
  const throughVariables = [...source.matchAll(ASSIGNED_CALL)]
    .filter(([, variable]) => new RegExp(`\\breturn\\s+${variable}\\b`).test(source))
    .map(([, , method]) => method!)
  return [...direct, ...throughVariables]
}
