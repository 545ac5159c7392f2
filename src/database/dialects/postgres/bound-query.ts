import type pg from 'pg'
import type { Result, Row } from '../pool.js'
import type { MakeRow } from '../row-maker.js'
import type { Codec } from './values.js'

export interface Prepared {
  /** Empty for a statement that the server is not to keep. */
  name: string
  /** Undefined when the server has it already. */
  text: string | undefined
}

function message(type: string, body: string): Buffer {
  return Buffer.from(`${type}\0\0\0${String.fromCharCode(4 + body.length)}${body}`, 'latin1')
}

/**
 * Describe and Execute, for all rows of the unnamed portal, and Sync. The columns are asked for every time,
 * because a pooler can prepare a statement again, for a changed table, without a word.
 */
const RUN = Buffer.concat([message('D', 'P\0'), message('E', '\0\0\0\0\0'), message('S', '')])

/**
 * One statement with its values, as what pg calls a submittable. pg's own query copies its settings, works out the
 * row's layout anew and emits every row, which for a small result is most of the work.
 */
export class BoundQuery implements pg.Submittable {
  /** pg sets it, and wraps it for `query_timeout`. */
  callback!: (error: unknown, result?: Result) => void
  readonly #prepared: Prepared
  readonly #values: unknown[]
  readonly #codec: Codec
  readonly #result: Result = { rows: [], affected: 0 }
  #makeRow: MakeRow | undefined
  #unreadable: { error: unknown } | undefined

  constructor(prepared: Prepared, values: unknown[], codec: Codec) {
    this.#prepared = prepared
    this.#values = values
    this.#codec = codec
  }

  submit(connection: pg.Connection): void {
    const { name, text } = this.#prepared
    connection.stream.cork()
    if (text !== undefined) {
      // A first run that failed, or another client behind a pooler, may have left the name in use.
      if (name) connection.close({ type: 'S', name }, true)
      connection.parse({ name, text, types: [] }, true)
    }
    connection.bind({ statement: name, values: this.#values as string[] }, true)
    if (connection.stream.writable) connection.stream.write(RUN)
    connection.stream.uncork()
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    this.#makeRow = this.#codec.readerFor(fields)
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    let row: Row
    try {
      row = this.#makeRow!(fields)
    } catch (error) {
      this.#unreadable ??= { error }
      return
    }
    this.#result.rows.push(row)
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
