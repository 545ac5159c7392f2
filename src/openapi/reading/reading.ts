import type { AnyNode } from 'acorn'
import type { Constructor } from '../../support/types.js'
import type { ModelCatalog } from '../model-catalog.js'
import { callBuiltIn } from './built-in-calls.js'
import { forget } from './changes.js'
import { evaluate } from './expressions.js'
import { Flow, joinStates } from './flow.js'
import { sourceOf } from './function-source.js'
import { callPart } from './http-calls.js'
import { memberOf } from './members.js'
import type { Findings, Knowledge, Reader } from './reader.js'
import { Body, type Exit } from './statements.js'
import {
  either,
  listOf,
  mapOptions,
  optionsOf,
  type Scope,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'
import { bind, innerScope } from './variables.js'

/** Calls beyond these are not followed, which bounds the time that any code takes to read. */
const MOST_DEPTH = 8
const MOST_CALLS = 1000

function closureOf(
  callee: Value,
  self: Value,
  home: Constructor | undefined,
): ValueOf<'closure'> | undefined {
  if (callee.kind === 'closure') return callee
  const source =
    callee.kind === 'constant' && typeof callee.value === 'function' ? sourceOf(callee.value) : undefined
  if (!source || !('params' in source.node)) return undefined
  const owner = source.node.type === 'ArrowFunctionExpression' ? UNKNOWN : self
  return {
    kind: 'closure',
    node: source.node,
    scope: { cells: new Map(), parent: undefined, outer: source.scopes, self: owner, home },
  }
}

/** Works out what code gives and throws by reading it. None of the code runs. */
export class Reading implements Reader {
  readonly flow = new Flow()
  readonly findings: Findings = {
    refusals: new Set(),
    validates: false,
    throwsResponse: false,
    inputs: new Map(),
    paging: new Map(),
    headers: new Set(),
  }
  readonly #stack: object[] = []
  readonly #called = new WeakSet<Value>()
  #calls = 0

  constructor(
    readonly knowledge: Knowledge,
    readonly user: Value = UNKNOWN,
  ) {}

  get models(): ModelCatalog {
    return this.knowledge.models
  }

  evaluate(node: AnyNode, scope: Scope): Value {
    return evaluate(this, scope, node)
  }

  member(owner: Value, name: string): Value {
    return mapOptions(owner, (each) => memberOf(this, each, name))
  }

  call(callee: Value, args: Value[], self: Value = UNKNOWN, home?: Constructor): Value {
    return this.flow.oneOf(callee, (each) => {
      this.#called.add(each)
      if (each.kind === 'part') return callPart(this, each, undefined, args)
      const result = each.kind === 'constant' && callBuiltIn(this, each.value, args)
      if (result) return result
      const exits = this.exitsOf(each, args, self, home)
      this.flow.state = joinStates(exits.map(({ state }) => state))
      return either(...exits.map(({ value }) => value))
    })
  }

  /** Each way out of a function, with the response as that way leaves it. */
  exitsOf(callee: Value, args: Value[], self: Value, home: Constructor | undefined): Exit[] {
    const mayGoOn = this.#stack.length < MOST_DEPTH && this.#calls++ < MOST_CALLS
    const closure = mayGoOn ? closureOf(callee, self, home) : undefined
    if (!closure || closure.node.generator || this.#stack.includes(closure.node)) {
      const value = this.giveUp([self, ...args])
      return [{ value, state: this.flow.state }]
    }

    const { node } = closure
    const scope = innerScope(closure.scope)
    const body = new Body(this)
    this.#stack.push(node)
    for (const [index, pattern] of node.params.entries()) {
      if (pattern.type === 'RestElement')
        bind(this, scope, pattern.argument, listOf(either(...args.slice(index))), true)
      else bind(this, scope, pattern, args[index] ?? UNDEFINED, true)
    }
    if (node.body.type === 'BlockStatement') body.read(node.body, scope)
    body.leave(node.body.type === 'BlockStatement' ? undefined : node.body, scope)
    this.#stack.pop()
    return body.exits
  }

  giveUp(args: Value[]): Value {
    for (const each of args) forget(this, each)
    return UNKNOWN
  }

  callBack(args: Value[]): void {
    for (const each of args.flatMap(optionsOf)) {
      const isCallback = each.kind === 'closure' || (each.kind === 'part' && each.name === 'next')
      if (!isCallback || this.#called.has(each)) continue
      const given = each.kind === 'closure' ? each.node.params.map(() => UNKNOWN) : []
      this.flow.repeatedly(() => this.call(each, given))
    }
  }

  catching<T>(work: () => T): T {
    const { refusals, validates, throwsResponse } = this.findings
    this.findings.refusals = new Set()
    const result = work()
    Object.assign(this.findings, { refusals, validates, throwsResponse })
    return result
  }
}
