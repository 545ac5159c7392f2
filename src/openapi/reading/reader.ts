import type { AnyNode } from 'acorn'
import type { Constructor } from '../../support/types.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import type { StandardSchema } from '../../validation/schemas/standard-schema.js'
import type { ModelCatalog } from '../model-catalog.js'
import type { Components } from '../schemas/components.js'
import type { Flow } from './flow.js'
import type { Scope, Value } from './values.js'

/** What the input is checked by. `unread` is rules that the code does not show. */
export type Input = Constructor | StandardSchema | Map<string, ParsedRule[]> | 'unread'

/** What the code does on the way to its result. */
export interface Findings {
  /** The statuses of the errors that it can throw. */
  refusals: Set<number>
  /** Whether it can throw a `ValidationError`. */
  validates: boolean
  /** Whether it can throw an error that makes its own response. */
  throwsResponse: boolean
  /** What it checks the input by, and whether it does so on every request. */
  inputs: Map<Input, boolean>
  /** The query parameters that its paginators read. */
  paging: Map<string, 'page' | 'cursor'>
  /** The headers of the application's own, which start with X-, that it reads. */
  headers: Set<string>
}

/** What every reading of one application shares. */
export interface Knowledge {
  readonly models: ModelCatalog
  readonly components: Components
  /** The names of the framework's facades, services and functions, by their identity. */
  readonly parts: ReadonlyMap<unknown, string>
  /** The outer variables, by name, and the stored objects that any code was seen to change. */
  readonly changed: Set<unknown>
  /** The class that the container builds when it is asked for this one, if that can be told. */
  readonly classFor: (type: Constructor) => Constructor | undefined
}

/** What the parts of a reading ask of one another. */
export interface Reader {
  readonly flow: Flow
  readonly findings: Findings
  readonly knowledge: Knowledge
  readonly models: ModelCatalog
  /** The signed-in user. */
  readonly user: Value
  evaluate(node: AnyNode, scope: Scope): Value
  member(owner: Value, name: string): Value
  /** Reads a function as if it were called. `home` is the class that has it as a method. */
  call(callee: Value, args: Value[], self?: Value, home?: Constructor): Value
  /** For a call that cannot be followed, which may do anything with what it is given. */
  giveUp(args: Value[]): Value
  /** Reads the callbacks among these that were not seen to be called, as they may be at any time. */
  callBack(args: Value[]): void
  /** Reads code whose errors are caught, and so refuse no request. */
  catching<T>(work: () => T): T
}
