import type pg from 'pg'
import type { Row } from '../pool.js'

const REMEMBERED_FOR = 1_000

/**
 * Reads the catalog for a session whose transaction has failed, and so answers nothing more. It does not wait for the
 * pool, which may be all held by such transactions. An answer is shared for a while, so that a burst opens one connection.
 */
export class SideConnection {
  readonly #makeClient: () => pg.Client
  readonly #answers = new Map<string, Promise<Row[]>>()

  constructor(makeClient: () => pg.Client) {
    this.#makeClient = makeClient
  }

  ask(sql: string, values: string[]): Promise<Row[]> {
    const key = JSON.stringify([sql, values])
    let answer = this.#answers.get(key)
    if (!answer) {
      answer = this.#read(sql, values).finally(() => {
        setTimeout(() => this.#answers.delete(key), REMEMBERED_FOR).unref()
      })
      this.#answers.set(key, answer)
    }
    return answer
  }

  async #read(sql: string, values: string[]): Promise<Row[]> {
    // A failure also rejects the call that is under way.
    const client = this.#makeClient().on('error', () => undefined)
    try {
      await client.connect()
      return (await client.query<Row>(sql, values)).rows
    } finally {
      await client.end()
    }
  }
}
