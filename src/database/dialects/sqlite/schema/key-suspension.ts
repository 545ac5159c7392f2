import type { KeySuspension, Session } from '../../schema/inspector.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Reference } from '../../schema/structure.js'
import { SqliteCatalog } from './catalog.js'

/** Foreign keys switched off for a rebuild, with temporary triggers to carry out their actions meanwhile. */
export class SqliteKeySuspension implements KeySuspension {
  readonly #session: Session
  readonly #dialect: SchemaDialect

  constructor(session: Session, dialect: SchemaDialect) {
    this.#session = session
    this.#dialect = dialect
  }

  async enforced(): Promise<boolean> {
    const [row] = await this.#session.select<{ foreign_keys: number }>('PRAGMA foreign_keys')
    return Boolean(row!.foreign_keys)
  }

  async orphans(): Promise<Map<string, number>> {
    const counts = new Map<string, number>()
    for (const table of await new SqliteCatalog(this.#session).tables()) {
      // A key whose target is not unique cannot be checked, and SQLite does not enforce it either.
      const [row] = await this.#session
        .select<{ count: number }>('SELECT count(*) AS count FROM pragma_foreign_key_check(?)', [table])
        .catch(() => [])
      if (row?.count) counts.set(table, row.count)
    }
    return counts
  }

  async startActions(): Promise<void> {
    await this.stopActions()
    const catalog = new SqliteCatalog(this.#session)
    const triggers: string[] = []
    for (const table of await catalog.tables()) {
      for (const reference of await catalog.referencesTo(table)) triggers.push(...this.#actions(reference))
    }
    for (const [number, trigger] of triggers.entries()) {
      await this.#session.execute(`CREATE TEMP TRIGGER espalier_action_${number} ${trigger}`)
    }
    // A table that refers to itself cascades through the same trigger again.
    await this.#session.execute(`PRAGMA recursive_triggers = ${await this.#canRecurse()}`)
  }

  async stopActions(): Promise<void> {
    const installed = await this.#session.select<{ name: string }>(
      "SELECT name FROM sqlite_temp_master WHERE name GLOB 'espalier_action_*'",
    )
    for (const { name } of installed) await this.#session.execute(`DROP TRIGGER temp.${name}`)
    await this.#session.execute('PRAGMA recursive_triggers = OFF')
  }

  /** The application's own triggers were written to run once. */
  async #canRecurse(): Promise<boolean> {
    return (
      (await this.#session.select("SELECT 1 FROM sqlite_master WHERE type = 'trigger' LIMIT 1")).length === 0
    )
  }

  #actions({ table, key }: Reference): string[] {
    const quote = (name: string) => this.#dialect.quote(name)
    const pairs = (value: (target: string) => string, separator: string) =>
      key.columns
        .map((column, at) => `${quote(column)} = ${value(quote(key.foreignColumns[at]!))}`)
        .join(separator)
    const set = (value: (target: string) => string) => `UPDATE ${quote(table)} SET ${pairs(value, ', ')}`
    const trigger = (event: string, when: string, action: string) =>
      `AFTER ${event} ON main.${quote(key.foreignTable)} WHEN ${when} ` +
      `BEGIN ${action} WHERE ${pairs((target) => `OLD.${target}`, ' AND ')}; END`
    const changed = key.foreignColumns
      .map((name) => `NEW.${quote(name)} IS NOT OLD.${quote(name)}`)
      .join(' OR ')

    const actions: string[] = []
    if (key.onDelete === 'cascade') actions.push(trigger('DELETE', 'TRUE', `DELETE FROM ${quote(table)}`))
    if (key.onDelete === 'set null')
      actions.push(
        trigger(
          'DELETE',
          'TRUE',
          set(() => 'NULL'),
        ),
      )
    if (key.onUpdate === 'cascade')
      actions.push(
        trigger(
          'UPDATE',
          changed,
          set((target) => `NEW.${target}`),
        ),
      )
    if (key.onUpdate === 'set null')
      actions.push(
        trigger(
          'UPDATE',
          changed,
          set(() => 'NULL'),
        ),
      )
    return actions
  }
}
