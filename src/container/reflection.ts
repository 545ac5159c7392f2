import 'reflect-metadata'
import { EspalierError } from '../support/espalier-error.js'
import type { AbstractConstructor } from '../support/types.js'
import { parameterNames } from './parameter-names.js'
import { type Delayed, isDelayed, nameOf, type Token } from './token.js'
import { targetOf, type TokenDescriptor, tokenDescriptorsOn } from './tsyringe.js'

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
    readonly injected: TokenDescriptor | undefined,
  ) {}

  get name(): string | undefined {
    const callable = this.method ? (this.owner.prototype[this.method] as object) : this.owner
    return parameterNames(callable)[this.index]
  }

  /** Whether a decorator or its type says what to inject. */
  get isInjectable(): boolean {
    return this.injected !== undefined || !ERASED_TYPES.has(this.type)
  }

  /** What to ask the container for, where the value is used at once and so need not be delayed. */
  get token(): Token {
    const { token } = this.descriptor
    return isDelayed(token) ? targetOf(token) : token
  }

  /** What to ask the container for, and how. */
  get descriptor(): TokenDescriptor {
    if (this.isInjectable) return this.injected ?? { token: this.type as Token }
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

export function markInjected(
  target: object,
  method: string | undefined,
  index: number,
  token: Token | Delayed,
): void {
  const tokens = ownMetadata<TokenDescriptor[]>(INJECTED_TOKENS, target, method) ?? []
  if (token !== undefined) tokens[index] = { token }
  Reflect.defineMetadata(INJECTED_TOKENS, tokens, target, method as string)
}

/** A class and those it extends, the class itself first. */
export function lineageOf(type: AbstractConstructor): AbstractConstructor[] {
  const parent = Object.getPrototypeOf(type) as AbstractConstructor
  return parent.prototype ? [type, ...lineageOf(parent)] : [type]
}

/** tsyringe needs no recorded types for a constructor whose parameters all have `@inject`. */
function untypedParameters(
  owner: AbstractConstructor,
  descriptors: Record<number, TokenDescriptor> | undefined,
): undefined[] | undefined {
  if (!descriptors) return undefined
  const positions = Object.keys(descriptors).map((index) => Number(index) + 1)
  return Array.from({ length: Math.max(owner.length, ...positions) }, () => undefined)
}

/** tsyringe does not record which method its decorator is on. That does no harm only if it repeats the parameter's type. */
function refuseInjectOnMethods(owner: AbstractConstructor): void {
  const prototype = owner.prototype as object
  for (const [index, { token, multiple, transform }] of Object.entries(tokenDescriptorsOn(prototype) ?? {})) {
    const repeatsType = Object.getOwnPropertyNames(prototype).some(
      (method) => ownMetadata<unknown[]>(PARAMETER_TYPES, prototype, method)?.[Number(index)] === token,
    )
    if (repeatsType && !multiple && !transform) continue
    throw new EspalierError(
      'E_INVALID_BINDING',
      `A method of ${nameOf(owner)} has one of tsyringe's decorators on parameter ${Number(index) + 1}, and those ` +
        `work only in a constructor. Use Espalier's @Inject(token) there, or move the parameter to the constructor.`,
    )
  }
}

/** The parameters that the compiler recorded for a constructor or a method, which may be inherited. */
export function reflectParameters(type: AbstractConstructor, method?: string): Parameter[] | undefined {
  for (const owner of lineageOf(type)) {
    const target = method ? (owner.prototype as object) : owner
    if (method) refuseInjectOnMethods(owner)
    const ours = ownMetadata<TokenDescriptor[]>(INJECTED_TOKENS, target, method)
    const tsyringes = method ? undefined : tokenDescriptorsOn(owner)
    const types =
      ownMetadata<unknown[]>(PARAMETER_TYPES, target, method) ?? untypedParameters(owner, tsyringes)
    if (types) {
      return types.map(
        (each, index) => new Parameter(owner, method, index, each, ours?.[index] ?? tsyringes?.[index]),
      )
    }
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
