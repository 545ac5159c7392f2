import type { AnyNode } from 'acorn'
import type { Constructor } from '../../support/types.js'
import type { ParsedRule } from '../../validation/rule-parser.js'
import type { ModelCatalog } from '../model-catalog.js'
import type { Flow } from './flow.js'
import type { Scope, Value } from './values.js'

/** What the code does on the way to its result. */
export interface Findings {
  /** The statuses of the errors that it can throw. */
  refusals: Set<number>
  /** Whether it can throw a `ValidationError`. */
  validates: boolean
  /** The request classes and the rules that it checks the input by. */
  inputs: Set<Constructor | Map<string, ParsedRule[]>>
  /** The query parameters that its paginators read. */
  paging: Map<string, 'page' | 'cursor'>
  /** The headers of the application's own, which start with X-, that it reads. */
  headers: Set<string>
}

/** What the parts of a reading ask of one another. */
export interface Reader {
  readonly flow: Flow
  readonly findings: Findings
  readonly models: ModelCatalog
  /** The signed-in user. */
  readonly user: Value
  evaluate(node: AnyNode, scope: Scope): Value
  member(owner: Value, name: string): Value
  /** Reads a function as if it were called. `home` is the class that has it as a method. */
  call(callee: Value, args: Value[], self?: Value, home?: Constructor): Value
  /** For a call that cannot be followed, which may do anything with what it is given. */
  giveUp(args: Value[]): Value
}
