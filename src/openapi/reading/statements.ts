import type { AnyNode } from 'acorn'
import { joinStates, type State } from './flow.js'
import type { Reader } from './reader.js'
import { itemOf, optionsOf, type Scope, STRING, truthOf, UNDEFINED, UNKNOWN, type Value } from './values.js'
import { bind, innerScope, narrow } from './variables.js'

/** One way out of a function. */
export interface Exit {
  value: Value
  state: State
}

/** A way that left by `break` or `continue`. */
interface Jump {
  /** `break`, `continue`, or either with its label: `break outer`. */
  statement: string
  state: State
}

/** Reads a test, and then each of the two ways that it can open. */
export function fork(reader: Reader, scope: Scope, test: AnyNode, ways: (() => Value | void)[]): Value {
  const truth = truthOf(reader.evaluate(test, scope))
  if (truth !== undefined) return ways[truth ? 0 : 1]!() ?? UNDEFINED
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
  /** Those that have not yet reached the place where they go on. */
  readonly #jumps: Jump[] = []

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
        return this.#throw(reader.evaluate(node.argument, scope))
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
        return this.#landing(`break ${node.label.name}`, () => this.read(node.body, scope))
      case 'BreakStatement':
      case 'ContinueStatement':
        return this.#jump(node.type === 'BreakStatement' ? 'break' : 'continue', node.label?.name)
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

  #throw(thrown: Value): void {
    const { findings, flow } = this.#reader
    for (const error of optionsOf(thrown)) {
      if (error.kind !== 'error') continue
      for (const status of error.statuses) findings.refusals.add(status)
      findings.validates ||= error.validates
      findings.throwsResponse ||= error.answersItself
    }
    flow.end()
  }

  #jump(keyword: string, label: string | undefined): void {
    const { flow } = this.#reader
    this.#jumps.push({ statement: label ? `${keyword} ${label}` : keyword, state: flow.state })
    flow.end()
  }

  /** Goes on from the end of the work, and from each such jump in it. A `continue` with a label may go on in any loop. */
  #landing(statement: string, work: () => void): void {
    const { flow } = this.#reader
    const earlier = this.#jumps.length
    work()
    const jumps = this.#jumps.splice(earlier)
    const landed = jumps.filter((jump) =>
      statement === 'continue' ? jump.statement.startsWith('continue') : jump.statement === statement,
    )
    flow.state = joinStates([flow.state, ...landed.map(({ state }) => state)])
    this.#jumps.push(...jumps.filter((jump) => jump.statement !== statement))
  }

  #try({ block, handler, finalizer }: Extract<AnyNode, { type: 'TryStatement' }>, scope: Scope): void {
    const reader = this.#reader
    const { flow } = reader
    const earlierExits = this.exits.length
    const earlierJumps = this.#jumps.length
    if (handler) {
      const trail = reader.catching(() => flow.trace(() => this.read(block, scope)))
      const after = flow.state
      const inner = innerScope(scope)
      // An error comes before the content that the block would have given.
      const isUnanswered = ({ replies }: State) =>
        replies.every(({ content, fromNext }) => !content || fromNext)
      const { replies } = joinStates([trail[0]!, ...trail.slice(0, -1).filter(isUnanswered)])
      flow.state = { ...joinStates(trail), replies }
      if (handler.param) bind(reader, inner, handler.param, UNKNOWN, true)
      flow.conditionally(() => this.read(handler.body, inner))
      flow.state = joinStates([after, flow.state])
    } else {
      this.read(block, scope)
    }
    if (finalizer)
      this.#finally(finalizer, scope, this.exits.splice(earlierExits), this.#jumps.splice(earlierJumps))
  }

  /** It runs after each `return`, `break` and `continue` of the block too. */
  #finally(finalizer: AnyNode, scope: Scope, exits: Exit[], jumps: Jump[]): void {
    const { flow } = this.#reader
    const after = flow.state
    for (const { value, state } of exits) {
      flow.state = state
      this.read(finalizer, scope)
      if (!flow.isOver) this.exits.push({ value, state: flow.state })
    }
    for (const { statement, state } of jumps) {
      flow.state = state
      this.read(finalizer, scope)
      this.#jumps.push({ statement, state: flow.state })
    }
    flow.state = after
    this.read(finalizer, scope)
  }

  #switch({ discriminant, cases }: Extract<AnyNode, { type: 'SwitchStatement' }>, scope: Scope): void {
    const { flow } = this.#reader
    this.#reader.evaluate(discriminant, scope)
    const before = flow.state
    this.#landing('break', () => {
      for (const { consequent } of cases) {
        flow.state = joinStates([before, flow.state])
        flow.conditionally(() => this.#block(consequent, scope))
      }
      if (cases.every(({ test }) => test)) this.#jumps.push({ statement: 'break', state: before })
    })
  }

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
    if ('test' in node) this.read(node.test, scope)
    const round = () => {
      this.#landing('continue', () => this.read(node.body, scope))
      if ('update' in node) this.read(node.update, scope)
      if ('test' in node) this.read(node.test, scope)
    }
    this.#landing('break', () => reader.flow.repeatedly(round))
  }
}
