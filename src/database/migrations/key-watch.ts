import { EspalierError } from '../../support/espalier-error.js'
import type { KeySuspension } from '../dialects/schema/inspector.js'
import type { SchemaDialect } from '../dialects/schema/schema-dialect.js'
import { checksForeignKeys } from '../schema/foreign-key-checks.js'
import type { Journal } from '../schema/journal.js'
import { hold } from '../schema/sessions.js'
import { sessionOf } from '../schema/stage.js'

const total = (orphans: Map<string, number>) => [...orphans.values()].reduce((sum, count) => sum + count, 0)

/** Holds a migration's own statements to the foreign keys, while the engine has them switched off. */
export class KeyWatch {
  readonly #journal: Journal
  readonly #keys: KeySuspension
  #orphansBefore: Map<string, number> | undefined
  /** Whether the keys' actions are in place; unknown after a rollback. */
  #acting: boolean | undefined = false

  constructor(journal: Journal, dialect: SchemaDialect) {
    this.#journal = journal
    this.#keys = dialect.suspendKeys!(sessionOf(journal.connection, true))
  }

  async beforeStatement(changesRows: boolean): Promise<void> {
    const { connection } = this.#journal
    this.#orphansBefore ??= await hold(connection, async () => this.#orphansBefore ?? this.#keys.orphans())
    await this.#act(changesRows && checksForeignKeys(connection))
  }

  stop(): Promise<void> {
    return this.#act(false)
  }

  async assertNoNewOrphans(): Promise<void> {
    const before = this.#orphansBefore
    if (!before || this.#journal.waivedForeignKeys) return
    const after = await this.#keys.orphans()
    if (total(after) <= total(before)) return
    const tables = [...after]
      .filter(([table, count]) => count > (before.get(table) ?? 0))
      .map(([table]) => table)
    throw new EspalierError(
      'E_FOREIGN_KEY_VIOLATION',
      `Rows of ${tables.join(', ')} would refer to a row that does not exist. Create parents first, and delete them last.`,
    )
  }

  async #act(acting: boolean): Promise<void> {
    if (this.#acting === acting) return
    const { connection } = this.#journal
    connection.afterRollback(() => (this.#acting = undefined))
    await hold(connection, async () => {
      if (this.#acting !== acting) await (acting ? this.#keys.startActions() : this.#keys.stopActions())
      this.#acting = acting
    })
  }
}
