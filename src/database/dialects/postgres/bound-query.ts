import type pg from 'pg'
import { BLOCK_OF_ROWS, type Result, type Row } from '../pool.js'
import type { Codec } from './codec.js'
import { type Layout, partNumber } from './row-readers.js'
import { type RowTaker, RowTap } from './row-tap.js'
import { runMessages } from './run-messages.js'

/** A row starts with the number of its values. */
const VALUE_COUNT = 2

export interface Prepared {
  /** Empty for a statement that the server is not to keep. */
  name: string
  /** Undefined when the server has it already. */
  text: string | undefined
}

/**
 * One statement with its values, as what pg calls a submittable. pg's own query copies its settings, works out the
 * row's layout anew and emits every row, which for a small result is most of the work.
 */
export class BoundQuery implements pg.Submittable, RowTaker {
  /** pg sets it, and wraps it for `query_timeout`. */
  callback!: (error: unknown, result?: Result) => void
  /** Takes the rows in blocks, in place of the result. */
  drain: ((rows: Row[]) => void) | undefined
  readonly #prepared: Prepared
  readonly #messages: Buffer
  readonly #codec: Codec
  readonly #result: Result = { rows: [], affected: 0 }
  #layout: Layout | undefined
  #unreadable: { error: unknown } | undefined

  constructor(prepared: Prepared, values: readonly unknown[], codec: Codec) {
    this.#prepared = prepared
    this.#messages = runMessages(prepared.name, values.map(codec.write))
    this.#codec = codec
  }

  /** Whether the result has fields whose types are still to be looked up. */
  get hasTextLeft(): boolean {
    return this.#layout?.parts.some(({ leftAsText }) => leftAsText) ?? false
  }

  async readTextLeft(client: pg.Client): Promise<void> {
    for (const [number, { leftAsText }] of this.#layout!.parts.entries()) {
      if (leftAsText) await this.#codec.arrays.finish(this.#rowsOf(number), leftAsText, client)
    }
  }

  submit(connection: pg.Connection): void {
    const { name, text } = this.#prepared
    const { stream } = connection
    RowTap.of(connection).taker = this
    if (text !== undefined) {
      stream.cork()
      // A first run that failed, or another client behind a pooler, may have left the name in use.
      if (name) connection.close({ type: 'S', name }, true)
      connection.parse({ name, text, types: [] }, true)
    }
    if (stream.writable) stream.write(this.#messages)
    if (text !== undefined) stream.uncork()
  }

  describe(bytes: Buffer, start: number, end: number): void {
    try {
      const { parts, isJoint } = (this.#layout = this.#codec.readers.layoutOf(bytes, start, end))
      if (isJoint) this.#result.dependents = parts.slice(1).map(() => [])
    } catch (error) {
      this.#unreadable ??= { error }
    }
  }

  take(bytes: Buffer, start: number): void {
    try {
      const { parts, isJoint } = this.#layout!
      const number = isJoint ? partNumber(bytes, start + VALUE_COUNT) : 0
      const { readRow, offset, leftAsText } = parts[number]!
      const rows = this.#rowsOf(number)
      rows.push(readRow(bytes, start + VALUE_COUNT + offset))
      if (this.drain && rows.length === BLOCK_OF_ROWS && !leftAsText) this.drain(rows.splice(0))
    } catch (error) {
      this.#unreadable ??= { error }
    }
  }

  /** Such as `SELECT 20`, `INSERT 0 1` or `BEGIN`. */
  handleCommandComplete({ text }: { text: string }): void {
    this.#result.affected = Number(text.slice(text.lastIndexOf(' ') + 1)) || 0
  }

  handleEmptyQuery(): void {}

  handleError(error: unknown): void {
    this.callback(error)
  }

  handleReadyForQuery(): void {
    if (this.#unreadable) this.callback(this.#unreadable.error)
    else this.callback(undefined, this.#result)
  }

  #rowsOf(part: number): Row[] {
    return part === 0 ? this.#result.rows : this.#result.dependents![part - 1]!
  }
}
