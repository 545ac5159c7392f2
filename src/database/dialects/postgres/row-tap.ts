import { Buffer } from 'node:buffer'
import type pg from 'pg'

/** A message starts with a letter for its kind, and its length. */
const HEADER = 5
const [BIND_COMPLETE, ROW_DESCRIPTION, DATA_ROW, READY_FOR_QUERY] = Buffer.from('2TDZ')

/** Is given the body of each message. It must not throw. */
export interface RowTaker {
  describe(bytes: Buffer, start: number, end: number): void
  take(bytes: Buffer, start: number): void
}

const taps = new WeakMap<pg.Connection, RowTap>()

/**
 * Stands between a socket and pg's parser, and hands a statement's rows to its taker as bytes. The parser would make a
 * string of every value and an event of every row, which is most of the cost of a read. All else goes on to pg.
 */
export class RowTap {
  /** Takes the rows of the statement that has just been sent, until the server is ready for the next. */
  taker: RowTaker | undefined
  readonly #parse: (bytes: Buffer) => void
  /** The start of a message whose end has not arrived, and the fewest bytes that it still lacks. */
  #pieces: Buffer[] = []
  #lacking = 0

  private constructor({ stream }: pg.Connection) {
    const parse = stream.listeners('data').at(-1) as (bytes: Buffer) => void
    this.#parse = parse
    stream.on('data', (chunk: Buffer) => this.#receive(chunk)).off('data', parse)
  }

  /** The first call must come between two statements. */
  static of(connection: pg.Connection): RowTap {
    let tap = taps.get(connection)
    if (!tap) {
      tap = new RowTap(connection)
      taps.set(connection, tap)
    }
    return tap
  }

  #receive(chunk: Buffer): void {
    if (this.#pieces.length === 0) return this.#split(chunk)
    this.#pieces.push(chunk)
    this.#lacking -= chunk.length
    if (this.#lacking > 0) return
    const bytes = Buffer.concat(this.#pieces)
    this.#pieces = []
    this.#split(bytes)
  }

  #split(bytes: Buffer): void {
    let handled = 0
    let at = 0
    while (at < bytes.length) {
      const end = at + HEADER > bytes.length ? at + HEADER : at + 1 + bytes.readUInt32BE(at + 1)
      if (end > bytes.length) {
        this.#pieces.push(bytes.subarray(at))
        this.#lacking = end - bytes.length
        break
      }
      const kind = bytes[at]
      const { taker } = this
      if (taker && (kind === DATA_ROW || kind === ROW_DESCRIPTION || kind === BIND_COMPLETE)) {
        if (handled < at) this.#parse(bytes.subarray(handled, at))
        if (kind === DATA_ROW) taker.take(bytes, at + HEADER)
        else if (kind === ROW_DESCRIPTION) taker.describe(bytes, at + HEADER, end)
        handled = end
      } else if (kind === READY_FOR_QUERY) {
        this.taker = undefined
      }
      at = end
    }
    if (handled < at) this.#parse(bytes.subarray(handled, at))
  }
}
