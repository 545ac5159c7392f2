import type { Batches, Exclusive, Operation, Statements } from '../../dialects/schema/online.js'
import { RowChecks } from '../row-checks.js'
import { between } from '../sessions.js'
import type { Stage } from '../stage.js'
import type { ShortTries } from '../waiting/short-tries.js'

/** How long a batch should keep its rows locked, in milliseconds. */
const BATCH_TIME = 40
const FIRST_BATCH = 100

/** Carries out the operations of online steps, on a held session that is in no transaction. */
export class Operations {
  readonly #stage: Stage
  readonly #tries: ShortTries

  constructor(stage: Stage, tries: ShortTries) {
    this.#stage = stage
    this.#tries = tries
  }

  /** @param onProgress Is told what share of a table's rows is done. */
  async run(operations: Operation[], onProgress?: (share: number) => void): Promise<void> {
    for (const operation of operations) {
      if ('sql' in operation) await this.#statements(operation)
      else if ('open' in operation) await this.#batches(operation, onProgress)
      else if ('lock' in operation) await this.#exclusive(operation)
      else if ('run' in operation) await operation.run(this.#stage.session)
      else for (const change of operation.check) await new RowChecks(this.#stage).check(change)
    }
  }

  /** @param andThen Shares the statements' transaction, on an engine where they have one. */
  async together(
    statements: string[],
    andThen?: () => Promise<void>,
    isSlow: boolean = false,
  ): Promise<void> {
    const { connection, session } = this.#stage
    if (!connection.dialect.transactionalDdl) {
      for (const sql of statements) {
        const send = () => session.execute(sql)
        await (isSlow ? this.#tries.repeat(send) : this.#tries.repeatBrief(send))
      }
      return andThen?.()
    }
    await this.#tries.repeat(() =>
      connection.transaction(async () => {
        for (const sql of statements) await session.execute(sql)
        await andThen?.()
      }),
    )
  }

  async #statements({ sql, onlyIf, concurrent, uncheckedKeys }: Statements): Promise<void> {
    const { connection, dialect, session } = this.#stage
    if (onlyIf && (await session.select(onlyIf)).length === 0) return
    if (concurrent) return this.#tries.waitFor(sql[0]!)
    if (!uncheckedKeys) return this.together(sql)
    const checks = (enabled: boolean) => [dialect.foreignKeyChecks(enabled)]
    return between(connection, [checks(false), checks(true)], () => this.together(sql))
  }

  async #exclusive({ lock, operations, unlock }: Exclusive): Promise<void> {
    await this.together([lock])
    await between(this.#stage.connection, [[], [unlock]], () => this.run(operations))
  }

  async #batches(batches: Batches, onProgress?: (share: number) => void): Promise<void> {
    const { connection, session } = this.#stage
    const cursor = await batches.open(session)
    let rows = FIRST_BATCH
    const batch = async () => {
      const size = rows
      // If this try meets a locked row, the next is smaller.
      rows = Math.ceil(size / 2)
      const started = performance.now()
      await cursor.batch(size)
      const fitting = Math.round((size * BATCH_TIME) / (performance.now() - started))
      rows = Math.min(Math.max(fitting, FIRST_BATCH), size * 2)
    }
    for (let share = 0; share < 1;) {
      await this.#tries.repeat(() => connection.transaction(batch))
      share = await cursor.advance()
      onProgress?.(share)
    }
  }
}
