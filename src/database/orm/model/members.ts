type Method = (this: object, ...args: unknown[]) => unknown

const RELATION_BUILDER =
  /\.(has(One|Many)(Through)?|belongsTo(Many)?|morph(One|Many|To|ToMany|edByMany))\s*\(/
const NEEDS_ITS_NAME = /\.(belongsTo(Many)?|morph(To|ToMany|edByMany))\s*\(/
const MODEL_PATH = /(?<=['"`])~\/[^'"`$]+(?=['"`])/g

/** The framework's own layers, whose members are not the application's. */
export const frameworkPrototypes = new WeakSet<object>([Object.prototype])

const originals = new WeakMap<Method, Method>()

/** Makes a relation method tell the model its name while it runs. */
function announcing(name: string, method: Method): Method {
  const wrapper: Method = function (...args) {
    const { $store: store = {} } = this as { $store?: { relationMethod?: string } }
    const outer = store.relationMethod
    store.relationMethod = name
    try {
      return method.apply(this, args)
    } finally {
      store.relationMethod = outer
    }
  }
  originals.set(wrapper, method)
  return wrapper
}

/** What an application's model class adds to `Model`, with what it inherits. */
export class Members {
  /** For telling what each is. To call one, go through the model. */
  readonly methods = new Map<string, Method>()
  /** Its own `get` and `set` accessors. */
  readonly properties = new Map<string, PropertyDescriptor>()

  /** @param isGenerated Tells the accessors that stand for attributes from the application's. */
  constructor(prototype: object, isGenerated: (descriptor: PropertyDescriptor) => boolean) {
    for (
      let owner = prototype;
      !frameworkPrototypes.has(owner);
      owner = Object.getPrototypeOf(owner) as object
    ) {
      for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
        if (name === 'constructor' || this.properties.has(name)) continue
        if (typeof descriptor.value === 'function') this.#addMethod(owner, name, descriptor.value as Method)
        else if (!('value' in descriptor) && !isGenerated(descriptor)) this.properties.set(name, descriptor)
      }
    }
  }

  /** The methods that build a relation, or build on one. They are read, not called: a name may come from a request. */
  relations(): Set<string> {
    const found = new Set<string>()
    const candidates = [...this.methods]
      .filter(([, method]) => method.length === 0 && !String(method).startsWith('async '))
      .map(([name, method]) => [name, String(method)] as const)
    for (let before = -1; before < found.size;) {
      before = found.size
      for (const [name, source] of candidates) {
        const base = /return\s+this\s*\.(\w+)\(/.exec(source)?.[1]
        if (RELATION_BUILDER.test(source) || (base && found.has(base))) found.add(name)
      }
    }
    return found
  }

  /** The `~/app/models/x` paths that its methods name. */
  modelPaths(): string[] {
    const sources = [...this.methods.values()].map(String).filter((source) => RELATION_BUILDER.test(source))
    return sources.flatMap((source) => source.match(MODEL_PATH) ?? [])
  }

  #addMethod(owner: object, name: string, method: Method): void {
    // An override that builds on `super` is whatever the method above it is.
    const override = this.methods.get(name)
    if (!override || String(override).includes(`super.${name}(`))
      this.methods.set(name, originals.get(method) ?? method)
    if (NEEDS_ITS_NAME.test(String(method)))
      Object.defineProperty(owner, name, { value: announcing(name, method) })
  }
}
