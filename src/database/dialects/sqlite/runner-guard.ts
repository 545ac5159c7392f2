import type { QueryRunner } from 'typeorm'
import { EspalierError } from '../../../support/espalier-error.js'

/**
 * TypeORM changes a table by copying and dropping it. With foreign keys on, the drop would delete
 * the rows that refer to it. The setting is the one connection's, so nobody else may use that meanwhile.
 */
export function guardRunner(runner: QueryRunner, keepSession: () => Promise<void>): void {
  const recreate = Reflect.get(runner, 'recreateTable') as (...args: unknown[]) => Promise<void>
  const release = runner.release.bind(runner)
  let isSuspended = false

  async function areEnforced(): Promise<boolean> {
    const [row] = (await runner.query('PRAGMA foreign_keys')) as { foreign_keys: number }[]
    return Boolean(row?.foreign_keys)
  }

  async function suspend(): Promise<void> {
    await keepSession()
    if (runner.isTransactionActive || !(await areEnforced())) return
    await runner.query('PRAGMA foreign_keys = OFF')
    isSuspended = true
  }

  async function resume(): Promise<void> {
    if (!isSuspended || runner.isTransactionActive) return
    isSuspended = false
    await runner.query('PRAGMA foreign_keys = ON')
  }

  async function recreateTable(...args: [next: unknown, old: { name: string }]): Promise<void> {
    if (Reflect.get(runner, 'sqlMemoryMode')) return recreate.apply(runner, args)
    const wasSuspended = isSuspended
    await suspend()
    try {
      if (await areEnforced()) await assertUnreferenced(args[1].name)
      await recreate.apply(runner, args)
    } finally {
      if (!wasSuspended) await resume()
    }
  }

  async function assertUnreferenced(table: string): Promise<void> {
    const referrers = (await runner.query(
      `SELECT t.name FROM sqlite_master t JOIN pragma_foreign_key_list(t.name) k
       WHERE t.type = 'table' AND k."table" = ? COLLATE NOCASE`,
      [table],
    )) as { name: string }[]
    if (referrers.length === 0) return
    throw new EspalierError(
      'E_INVALID_TRANSACTION',
      `TypeORM would rebuild '${table}' inside a transaction, and so delete or change the rows of ` +
        `'${referrers[0]!.name}' that refer to it. Change the table in a migration, or outside the transaction.`,
    )
  }

  Object.assign(runner, {
    recreateTable,
    beforeMigration: suspend,
    afterMigration: resume,
    async release() {
      try {
        // TypeORM leaves the keys off after a migration that failed.
        while (isSuspended && runner.isTransactionActive) await runner.rollbackTransaction()
        await resume()
      } finally {
        await release()
      }
    },
  })
}
