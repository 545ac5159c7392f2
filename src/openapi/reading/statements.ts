import type { AnyNode } from 'acorn'
import { joinStates, type State } from './flow.js'
import type { Reader } from './reader.js'
import { itemOf, type Scope, STRING, UNDEFINED, UNKNOWN, type Value } from './values.js'
import { bind, innerScope, narrow } from './variables.js'

/** One way out of a function. */
export interface Exit {
  value: Value
  state: State
}

/** Reads a test, and then each of the two ways that it opens. */
export function fork(reader: Reader, scope: Scope, test: AnyNode, ways: (() => Value | void)[]): Value {
  reader.evaluate(test, scope)
  const narrowed = ways.map((way, index) => () => {
    narrow(reader, scope, test, index === 0)
    return way()
  })
  return reader.flow.branch(...narrowed)
}

/** Reads the statements of one function, and gathers its ways out. */
export class Body {
  readonly exits: Exit[] = []
  readonly #reader: Reader
  /** The ways that left by `break` or `continue`, and go on after their loop or `switch`. */
  #jumps: State[] = []

  constructor(reader: Reader) {
    this.#reader = reader
  }

  /** Each arm of a `?:` is a way out of its own, so that it keeps its own status. */
  leave(node: AnyNode | null | undefined, scope: Scope): void {
    const { flow } = this.#reader
    if (node?.type === 'ConditionalExpression') {
      fork(
        this.#reader,
        scope,
        node.test,
        [node.consequent, node.alternate].map((arm) => () => this.leave(arm, scope)),
      )
      return
    }
    const value = node ? this.#reader.evaluate(node, scope) : UNDEFINED
    if (!flow.isOver) this.exits.push({ value, state: flow.state })
    flow.end()
  }

  read(node: AnyNode | null | undefined, scope: Scope): void {
    const reader = this.#reader
    if (!node || reader.flow.isOver) return
    switch (node.type) {
      case 'BlockStatement':
        return this.#block(node.body, innerScope(scope))
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations)
          bind(reader, scope, id, init ? reader.evaluate(init, scope) : UNDEFINED, true)
        return
      case 'ReturnStatement':
        return this.leave(node.argument, scope)
      case 'ThrowStatement':
        reader.evaluate(node.argument, scope)
        return void reader.flow.end()
      case 'IfStatement':
        return void fork(
          reader,
          scope,
          node.test,
          [node.consequent, node.alternate].map((arm) => () => this.read(arm, scope)),
        )
      case 'TryStatement':
        return this.#try(node, scope)
      case 'SwitchStatement':
        return this.#switch(node, innerScope(scope))
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.#loop(node, innerScope(scope))
      case 'LabeledStatement':
        return this.#landing(() => this.read(node.body, scope))
      case 'BreakStatement':
      case 'ContinueStatement':
        this.#jumps.push(reader.flow.state)
        return void reader.flow.end()
      case 'ClassDeclaration':
        return bind(reader, scope, node.id!, UNKNOWN, true)
      case 'ExpressionStatement':
        return void reader.evaluate(node.expression, scope)
      default:
        if (node.type.endsWith('Expression')) reader.evaluate(node, scope)
    }
  }

  #block(statements: AnyNode[], scope: Scope): void {
    for (const node of statements) {
      if (node.type === 'FunctionDeclaration')
        bind(this.#reader, scope, node.id!, { kind: 'closure', node, scope }, true)
    }
    for (const node of statements) this.read(node, scope)
  }

  #landing(work: () => void): void {
    const { flow } = this.#reader
    const outer = this.#jumps
    this.#jumps = []
    work()
    flow.state = joinStates([flow.state, ...this.#jumps])
    this.#jumps = outer
  }

  #try({ block, handler, finalizer }: Extract<AnyNode, { type: 'TryStatement' }>, scope: Scope): void {
    const { flow } = this.#reader
    const before = flow.state
    this.read(block, scope)
    const after = flow.state
    if (handler) {
      const inner = innerScope(scope)
      flow.state = joinStates([before, after])
      if (handler.param) bind(this.#reader, inner, handler.param, UNKNOWN, true)
      this.read(handler.body, inner)
      flow.state = joinStates([after, flow.state])
    }
    this.read(finalizer, scope)
  }

  #switch({ discriminant, cases }: Extract<AnyNode, { type: 'SwitchStatement' }>, scope: Scope): void {
    const { flow } = this.#reader
    this.#reader.evaluate(discriminant, scope)
    const before = flow.state
    this.#landing(() => {
      for (const { consequent } of cases) {
        flow.state = joinStates([before, flow.state])
        this.#block(consequent, scope)
      }
      if (cases.every(({ test }) => test)) this.#jumps.push(before)
    })
  }

  /** The second round sees what the first one assigned. */
  #loop(
    node: Extract<AnyNode, { type: `${'For' | 'ForIn' | 'ForOf' | 'While' | 'DoWhile'}Statement` }>,
    scope: Scope,
  ): void {
    const reader = this.#reader
    if ('init' in node) this.read(node.init, scope)
    if ('left' in node) {
      const items = reader.evaluate(node.right, scope)
      const declares = node.left.type === 'VariableDeclaration'
      const target = node.left.type === 'VariableDeclaration' ? node.left.declarations[0]!.id : node.left
      bind(reader, scope, target, node.type === 'ForOfStatement' ? itemOf(items) : STRING, declares)
    }
    for (let round = 0; round < 2; round++) {
      if ('test' in node) this.read(node.test, scope)
      reader.flow.perhaps(() => {
        this.#landing(() => this.read(node.body, scope))
        if ('update' in node) this.read(node.update, scope)
      })
    }
  }
}
