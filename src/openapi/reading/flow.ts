import { either, NEVER, type Reply, UNKNOWN, type Value } from './values.js'

/** All that depends on the way taken through the code. With no replies, no way leads here. */
export interface State {
  cells: ReadonlyMap<symbol, Value>
  replies: Reply[]
}

const MOST_REPLIES = 32

export function joinStates(states: State[]): State {
  const live = states.filter(({ replies }) => replies.length > 0)
  const cells = new Map<symbol, Value>()
  for (const state of live) {
    for (const [cell, value] of state.cells) cells.set(cell, either(cells.get(cell) ?? NEVER, value))
  }
  const replies = [...new Set(live.flatMap((state) => state.replies))]
  return {
    cells,
    replies: replies.length > MOST_REPLIES ? [{ status: 'unknown', content: UNKNOWN }] : replies,
  }
}

/** Follows every way through the code at once. */
export class Flow {
  state: State = { cells: new Map(), replies: [{}] }

  get isOver(): boolean {
    return this.state.replies.length === 0
  }

  read(cell: symbol): Value {
    return this.state.cells.get(cell) ?? UNKNOWN
  }

  write(cell: symbol, value: Value): void {
    this.state = { ...this.state, cells: new Map(this.state.cells).set(cell, value) }
  }

  /** Changes the response on every way that leads here, and gives it. */
  reply(change: Reply = {}): Value {
    const { replies } = this.state
    if (Object.keys(change).length > 0)
      this.state = { ...this.state, replies: replies.map((reply) => ({ ...reply, ...change })) }
    return { kind: 'response', replies: this.state.replies }
  }

  /** Ends this way, as a `throw` or a `return` does. */
  end(): Value {
    this.state = { ...this.state, replies: [] }
    return NEVER
  }

  /** Takes each way from here, and goes on from wherever any of them ends. */
  branch(...ways: (() => Value | void)[]): Value {
    const start = this.state
    const states: State[] = []
    const values = ways.map((way) => {
      this.state = start
      const value = way()
      states.push(this.state)
      return this.isOver || !value ? NEVER : value
    })
    this.state = joinStates(states)
    return either(...values)
  }

  /** For code that may not run at all. */
  perhaps(way: () => Value | void): Value {
    return this.branch(way, () => {})
  }
}
