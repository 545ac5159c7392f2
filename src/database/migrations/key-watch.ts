import { EspalierError } from '../../support/espalier-error.js'
import type { KeySuspension } from '../dialects/schema/inspector.js'
import type { Journal } from '../schema/journal.js'

const total = (orphans: Map<string, number>) => [...orphans.values()].reduce((sum, count) => sum + count, 0)

/** Holds a migration's own statements to the foreign keys, while the engine has them switched off. */
export class KeyWatch {
  readonly #keys: KeySuspension
  readonly #journal: Journal
  #orphansBefore: Map<string, number> | undefined

  constructor(keys: KeySuspension, journal: Journal) {
    this.#keys = keys
    this.#journal = journal
  }

  async beforeRows(enforced: boolean): Promise<void> {
    this.#orphansBefore ??= await this.#keys.orphans()
    await (enforced ? this.#keys.startActions() : this.#keys.stopActions())
  }

  async beforeSchema(): Promise<void> {
    if (this.#orphansBefore) await this.#keys.stopActions()
  }

  async finish(): Promise<void> {
    const before = this.#orphansBefore
    if (!before || this.#journal.waivedForeignKeys) return
    const after = await this.#keys.orphans()
    if (total(after) <= total(before)) return
    const tables = [...after].filter(([table, count]) => count > (before.get(table) ?? 0)).map(([table]) => table)
    throw new EspalierError(
      'E_FOREIGN_KEY_VIOLATION',
      `Rows of ${tables.join(', ')} would refer to a row that does not exist. Create parents first, and delete them last.`,
    )
  }
}
