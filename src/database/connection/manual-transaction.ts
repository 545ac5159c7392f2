import { EspalierError } from '../../support/espalier-error.js'
import type { Executor } from './executor.js'
import { Lease } from './lease.js'
import { runTransaction, type TransactionOptions } from './transaction.js'

/** A transaction that calls begin and end, where a callback usually does. */
export class ManualTransaction {
  readonly lease: Lease
  readonly #finish: (failure?: Error) => Promise<void>
  readonly #undone = new EspalierError(
    'E_TRANSACTION_CLOSED',
    `This QueryRunner's transaction has been rolled back. Commit it before the transaction around it ends.`,
  )

  private constructor(lease: Lease, finish: (failure?: Error) => Promise<void>) {
    this.lease = lease
    this.#finish = finish
    if (lease.parent) lease.parent.manual = this
  }

  static begin(executor: Executor, options: TransactionOptions): Promise<ManualTransaction> {
    return new Promise((begun, failed) => {
      const stayOpen = () =>
        new Promise<void>((commit, rollBack) => {
          const finish = (failure?: Error) => {
            if (failure) rollBack(failure)
            else commit()
            return ended
          }
          begun(new ManualTransaction(Lease.current(executor)!, finish))
        })
      const ended: Promise<void> = runTransaction(executor, stayOpen, options)
      ended.catch(failed)
    })
  }

  commit(): Promise<void> {
    return this.#end()
  }

  /** It may follow a commit that failed, and then has nothing left to do. */
  async rollBack(): Promise<void> {
    await this.#end(this.#undone).catch(() => undefined)
  }

  #end(failure?: Error): Promise<void> {
    const { parent } = this.lease
    if (parent?.manual === this) parent.manual = undefined
    return this.#finish(failure)
  }
}
