import type pg from 'pg'
import { BLOCK_OF_ROWS, type Result, type Row } from '../pool.js'
import { runMessages } from './run-messages.js'
import type { Codec, Reader } from './values.js'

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
export class BoundQuery implements pg.Submittable {
  /** pg sets it, and wraps it for `query_timeout`. */
  callback!: (error: unknown, result?: Result) => void
  /** Takes the rows in blocks, in place of the result. */
  take: ((rows: Row[]) => void) | undefined
  readonly #prepared: Prepared
  readonly #messages: Buffer
  readonly #codec: Codec
  readonly #result: Result = { rows: [], affected: 0 }
  #reader: Reader | undefined
  #unreadable: { error: unknown } | undefined

  constructor(prepared: Prepared, values: readonly unknown[], codec: Codec) {
    this.#prepared = prepared
    this.#messages = runMessages(prepared.name, values.map(codec.write))
    this.#codec = codec
  }

  /** The fields of the result whose types are still to be looked up. */
  get leftAsText(): pg.FieldDef[] | undefined {
    return this.#reader?.leftAsText
  }

  submit(connection: pg.Connection): void {
    const { name, text } = this.#prepared
    const { stream } = connection
    if (text !== undefined) {
      stream.cork()
      // A first run that failed, or another client behind a pooler, may have left the name in use.
      if (name) connection.close({ type: 'S', name }, true)
      connection.parse({ name, text, types: [] }, true)
    }
    if (stream.writable) stream.write(this.#messages)
    if (text !== undefined) stream.uncork()
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    this.#reader = this.#codec.readerFor(fields)
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    const { rows } = this.#result
    try {
      rows.push(this.#reader!.makeRow(fields))
      if (this.take && rows.length === BLOCK_OF_ROWS && !this.leftAsText) this.take(rows.splice(0))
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
}
