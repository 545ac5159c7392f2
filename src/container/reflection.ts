import 'reflect-metadata'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor } from '../support/types.js'
import { parameterNames } from './parameter-names.js'
import { nameOf, type Token } from './token.js'

const PARAMETER_TYPES = 'design:paramtypes'
const INJECTED_TOKENS = Symbol('injected tokens')

/** What the compiler writes for a type that is no class: an interface, a union, a primitive. */
const ERASED_TYPES = new Set<unknown>([
  undefined,
  Object,
  Function,
  Array,
  Promise,
  String,
  Number,
  Boolean,
  Symbol,
  BigInt,
])

/** One parameter of a constructor or a method. */
export class Parameter {
  constructor(
    readonly owner: AbstractConstructor,
    readonly method: string | undefined,
    readonly index: number,
    readonly type: unknown,
    readonly injected: Token | undefined,
  ) {}

  get name(): string | undefined {
    const callable = this.method ? (this.owner.prototype[this.method] as object) : this.owner
    return parameterNames(callable)[this.index]
  }

  /** What to ask the container for. */
  get token(): Token {
    if (this.injected !== undefined) return this.injected
    if (!ERASED_TYPES.has(this.type)) return this.type as Token
    throw new EspalierError(
      'E_MISSING_BINDING',
      `Cannot inject ${this.toString()}: its type is not a class at run time. For an interface, a union or a ` +
        `primitive, add @Inject(token). For a class, import it without "type" and not in a circle.`,
    )
  }

  toString(): string {
    const name = this.name ? ` (${this.name})` : ''
    return `parameter ${this.index + 1}${name} of ${nameOf(this.owner)}${this.method ? `.${this.method}()` : "'s constructor"}`
  }
}

function ownMetadata<T>(key: string | symbol, target: object, method: string | undefined): T | undefined {
  return Reflect.getOwnMetadata(key, target, method as string) as T | undefined
}

export function markInjected(target: object, method: string | undefined, index: number, token: Token): void {
  const tokens = ownMetadata<Token[]>(INJECTED_TOKENS, target, method) ?? []
  tokens[index] = token
  Reflect.defineMetadata(INJECTED_TOKENS, tokens, target, method as string)
}

/** A class and those it extends, the class itself first. */
export function lineageOf(type: AbstractConstructor): AbstractConstructor[] {
  const parent = Object.getPrototypeOf(type) as AbstractConstructor
  return parent.prototype ? [type, ...lineageOf(parent)] : [type]
}

/** The parameters that the compiler recorded for a constructor or a method, which may be inherited. */
export function reflectParameters(type: AbstractConstructor, method?: string): Parameter[] | undefined {
  for (const owner of lineageOf(type)) {
    const target = method ? (owner.prototype as object) : owner
    const types = ownMetadata<unknown[]>(PARAMETER_TYPES, target, method)
    const tokens = ownMetadata<Token[]>(INJECTED_TOKENS, target, method)
    if (types) return types.map((each, index) => new Parameter(owner, method, index, each, tokens?.[index]))
    // A constructor with parameters of its own must not borrow its parent's types.
    if (!method && owner.length > 0) return undefined
  }
  return undefined
}

export function missingMetadata(subject: string): EspalierError {
  return new EspalierError(
    'E_NO_DECORATOR_METADATA',
    `The compiler emitted no decorator metadata for ${subject}, so its parameters cannot be injected. ` +
      `Set "experimentalDecorators" and "emitDecoratorMetadata" in tsconfig.json, and compile with tsc or run with ` +
      `"node --import @oxc-node/core/register". tsx and esbuild never emit it.`,
  )
}

/** Standard decorators are called with a context object, and carry no parameter types. */
export function refuseStandardDecorator(context: unknown): void {
  if (typeof context === 'object' && context !== null && 'kind' in context && 'name' in context) {
    throw missingMetadata(String(context.name))
  }
}
