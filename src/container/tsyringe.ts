// Every private part of tsyringe that we rely on is declared in this file.
import 'reflect-metadata'
import { createRequire } from 'node:module'
import { container, type DependencyContainer, type Lifecycle } from 'tsyringe'
import type { Constructor } from '../support/types.js'
import type { Delayed, Token } from './token.js'

/** How a token becomes a value. Exactly one of these is set. */
export interface Provider {
  useClass?: Constructor | Delayed
  useToken?: Token | Delayed
  useFactory?: (container: DependencyContainer) => unknown
  useValue?: unknown
}

export interface Registration {
  provider: Provider
  options: { lifecycle: Lifecycle }
  /** Where tsyringe's global container keeps its singleton. An application keeps its own elsewhere. */
  instance?: unknown
  /** Ours: one value for each request. */
  perRequest?: boolean
}

/** Holds the resolution-scoped values of one call of `resolve`. */
export type ResolutionContext = object

export type ResolutionType = 'Single' | 'All'

interface ListsByToken<T> {
  _registryMap: Map<Token, T[]>
}

/** tsyringe's container, with the methods that its own `resolve` calls. */
export interface TsyringeContainer {
  _registry: ListsByToken<Registration>
  interceptors: Record<'preResolution' | 'postResolution', ListsByToken<unknown>>
  register(token: Token, provider: unknown, options?: unknown): this
  resolve(token: Token | Delayed, context?: ResolutionContext, isOptional?: boolean): unknown
  resolveAll(token: Token | Delayed, context?: ResolutionContext, isOptional?: boolean): unknown[]
  getRegistration(token: Token): Registration | null
  getAllRegistrations(token: Token): Registration[] | null
  resolveRegistration(registration: Registration, context: ResolutionContext): unknown
  construct(type: Constructor | Delayed, context: ResolutionContext): unknown
  executePreResolutionInterceptor(token: Token, type: ResolutionType): void
  executePostResolutionInterceptor(token: Token, result: unknown, type: ResolutionType): void
  beforeResolution(...parameters: unknown[]): void
  afterResolution(...parameters: unknown[]): void
  createChildContainer(): TsyringeContainer
  clearInstances(): void
  reset(): void
  dispose(): Promise<void>
}

export const TsyringeContainer = container.constructor as new (parent: TsyringeContainer) => TsyringeContainer

/** What `@inject` and its kin record for a parameter. */
export interface TokenDescriptor {
  token: Token | Delayed
  multiple?: boolean
  isOptional?: boolean
  transform?: Token
  transformArgs?: unknown[]
}

/** By position. Those on a class are its constructor's. Those on a prototype belong to methods, with no word of which. */
export function tokenDescriptorsOn(target: object): Record<number, TokenDescriptor> | undefined {
  return Reflect.getOwnMetadata('injectionTokens', target) as Record<number, TokenDescriptor> | undefined
}

/** The function that was given to `delay`, called. */
export function targetOf(delayed: Delayed): Token {
  return (delayed as unknown as { wrap(): Token }).wrap()
}

/** Undefined when there are none. tsyringe's own getters store an empty list for each token that is asked about. */
export function registrationsIn(holder: TsyringeContainer, token: Token): Registration[] | undefined {
  const registrations = holder._registry._registryMap.get(token)
  return registrations?.length ? registrations : undefined
}

export function hasInterceptors({ interceptors }: TsyringeContainer, token: Token): boolean {
  const { preResolution, postResolution } = interceptors
  return Boolean(
    preResolution._registryMap.get(token)?.length || postResolution._registryMap.get(token)?.length,
  )
}

/** The global container of each loaded copy of tsyringe. A linked package brings a copy of its own. */
export const globalContainers: [TsyringeContainer, ...TsyringeContainer[]] = [
  container as unknown as TsyringeContainer,
]

const decoratedClasses = new Set<Map<unknown, unknown>>()

export function findLoadedCopies(): void {
  const { cache } = createRequire(import.meta.url)
  for (const file of Object.keys(cache)) {
    if (!/tsyringe[\\/]dist[\\/]cjs[\\/]dependency-container\.js$/.test(file)) continue
    const copy = cache[file]!.exports as { instance: TsyringeContainer; typeInfo: Map<unknown, unknown> }
    if (!globalContainers.includes(copy.instance)) globalContainers.push(copy.instance)
    decoratedClasses.add(copy.typeInfo)
  }
}

/** Whether a class has `@injectable()`, `@singleton()` or `@scoped()`. */
export function hasTsyringeDecorator(type: object): boolean {
  return [...decoratedClasses].some((classes) => classes.has(type))
}
