import { either, NEVER, optionsOf, type Reply, UNKNOWN, type Value, type ValueOf } from './values.js'

/** All that depends on the way taken through the code. With no replies, no way leads here. */
export interface State {
  cells: ReadonlyMap<symbol, Value>
  replies: Reply[]
  /** The models that may hold values which the database has not seen. */
  unsaved: ValueOf<'model'>[]
}

const MOST_REPLIES = 32

export function changed(reply: Reply, change: Reply): Reply {
  const ofContent = 'content' in change && { isEncoded: false, isFile: false }
  return { ...reply, ...ofContent, ...change, fromNext: reply.fromNext && 'changed' }
}

export function joinStates(states: State[]): State {
  const live = states.filter(({ replies }) => replies.length > 0)
  const cells = new Map<symbol, Value>()
  for (const state of live) {
    for (const [cell, value] of state.cells) cells.set(cell, either(cells.get(cell) ?? NEVER, value))
  }
  const replies = [...new Set(live.flatMap((state) => state.replies))]
  return {
    cells,
    unsaved: [...new Set(live.flatMap((state) => state.unsaved))],
    replies: replies.length > MOST_REPLIES ? [{ status: 'unknown', content: UNKNOWN }] : replies,
  }
}

const MOST_OUTLINED = 6

/** Equal for two values that have the same structure. */
function outline(value: Value, depth = 0): string {
  if (depth > MOST_OUTLINED) return ''
  const outlines = optionsOf(value).map((each) => {
    if (each.kind === 'object')
      return `{${Array.from(each.fields, ([name, field]) => `${name}:${outline(field, depth + 1)}`).join()}}`
    if (each.kind === 'list') return `[${outline(each.item, depth + 1)}]`
    if (each.kind === 'data') return JSON.stringify(each.schema)
    if (each.kind === 'constant') return each.value == null ? String(each.value) : typeof each.value
    return 'type' in each ? `${each.kind} ${each.type.name}` : each.kind
  })
  return [...new Set(outlines)].sort().join('|')
}

/** Follows every way through the code at once. */
export class Flow {
  #state: State = { cells: new Map(), replies: [{}], unsaved: [] }
  readonly #trails: State[][] = []
  #depth = 0

  get state(): State {
    return this.#state
  }

  set state(state: State) {
    this.#state = state
    for (const trail of this.#trails) trail.push(state)
  }

  /** Whether the code at hand runs only under some condition. */
  get isConditional(): boolean {
    return this.#depth > 0
  }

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
    if (Object.keys(change).length > 0) {
      this.state = { ...this.state, replies: this.state.replies.map((reply) => changed(reply, change)) }
    }
    return { kind: 'response', replies: this.state.replies }
  }

  /** Passes the request on. What was set before would be mixed into the response that comes back. */
  next(): Value {
    const replies = this.state.replies.map(({ status, mediaType, fromNext }): Reply => ({
      status: 'unknown',
      content: UNKNOWN,
      fromNext: fromNext ?? ((status ?? mediaType) === undefined ? 'intact' : 'changed'),
    }))
    this.state = { ...this.state, replies }
    return this.reply()
  }

  setUnsaved(model: ValueOf<'model'>, isUnsaved: boolean): void {
    const others = this.state.unsaved.filter((each) => each !== model)
    this.state = { ...this.state, unsaved: isUnsaved ? [...others, model] : others }
  }

  /** Every state that some work goes through, as an error may end it in any of them. */
  trace(work: () => void): State[] {
    const trail = [this.state]
    this.#trails.push(trail)
    this.conditionally(work)
    this.#trails.pop()
    return trail
  }

  conditionally<T>(work: () => T): T {
    this.#depth++
    const result = work()
    this.#depth--
    return result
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
      const value = this.conditionally(way)
      states.push(this.state)
      return this.isOver || !value ? NEVER : value
    })
    this.state = joinStates(states)
    return either(...values)
  }

  /** Takes one way for each thing that a value may be. */
  oneOf(value: Value, way: (option: Value) => Value): Value {
    const options = optionsOf(value)
    if (options.length <= 1) return options[0] ? way(options[0]) : NEVER
    return this.branch(...options.map((option) => () => way(option)))
  }

  /** For code that may not run at all. */
  perhaps(way: () => Value | void): Value {
    return this.branch(way, () => {})
  }

  /** For code that may run any number of times. A variable that still changes in the second round is not known. */
  repeatedly(way: () => Value | void): Value {
    const cells = [...this.state.cells.keys()]
    const first = this.perhaps(way)
    const outlines = cells.map((cell) => outline(this.read(cell)))
    const second = this.perhaps(way)
    const unsettled = cells.filter((cell, at) => outline(this.read(cell)) !== outlines[at])
    if (unsettled.length === 0) return outline(first) === outline(second) ? second : either(first, second)
    for (const cell of unsettled) this.write(cell, UNKNOWN)
    return either(first, second, this.perhaps(way))
  }
}
