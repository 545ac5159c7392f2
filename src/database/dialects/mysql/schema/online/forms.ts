import type { Session } from '../../../schema/inspector.js'
import {
  type OnlineContext,
  type OnlineForms,
  type OnlineStep,
  type Refusal,
  stepOf,
} from '../../../schema/online.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import { type Change, type ChangeOf, emptyTable, type Table } from '../../../schema/structure.js'
import { compileChange } from '../changes.js'
import { definitionOf, hasForeignKey, triggersOf } from './facts.js'
import { altersInPlace } from './in-place.js'
import { addKeyInPlace } from './key-sql.js'
import { secondTables } from './second-tables.js'

const NOT_SUPPORTED = [1845, 1846]
const NEEDS_NO_ALTER = ['createTable', 'dropTable', 'renameTable', 'createFunction', 'dropFunction']

export class MysqlOnlineForms implements OnlineForms {
  readonly session: [string[], string[]] = [
    [
      // At repeatable read, INSERT ... SELECT locks each row that it reads. Only MariaDB limits statements that write.
      'SET @espalier_isolation = /*!80000 @@SESSION.transaction_isolation */ /*M! @@SESSION.tx_isolation */',
      'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
      'SET @espalier_time = /*!80000 @@SESSION.max_execution_time */ /*M! @@SESSION.max_statement_time */',
      'SET SESSION /*!80000 max_execution_time */ /*M! max_statement_time */ = 0',
    ],
    [
      'SET SESSION /*!80000 transaction_isolation */ /*M! tx_isolation */ = @espalier_isolation',
      'SET SESSION /*!80000 max_execution_time */ /*M! max_statement_time */ = @espalier_time',
    ],
  ]
  readonly #dialect: SchemaDialect

  constructor(dialect: SchemaDialect) {
    this.#dialect = dialect
  }

  async step(changes: Change[], context: OnlineContext): Promise<OnlineStep | Refusal> {
    const dialect = this.#dialect
    if (changes.length > 1) {
      return secondTables(
        changes.filter((change) => change.kind === 'changeColumn'),
        dialect,
        context,
      )
    }
    const change = changes[0]!
    const table = await this.#tableOf(change, context)
    const plain = compileChange(change, table, dialect)
    if (NEEDS_NO_ALTER.includes(change.kind) || !('table' in change)) return stepOf({ commit: plain })
    if (change.kind === 'addForeignKey') return this.#addForeignKey(change, table)

    const copy = () => secondTables([change], dialect, context)
    if (!altersInPlace(change, table)) return copy()
    return stepOf({ commit: plain.map((sql) => `${sql}, LOCK=NONE`), isCommitSlow: true, otherwise: copy })
  }

  async blockingWork(change: Change, context: OnlineContext): Promise<string | undefined> {
    if (NEEDS_NO_ALTER.includes(change.kind)) return undefined
    return altersInPlace(change, await this.#tableOf(change, context))
      ? undefined
      : 'copies or indexes the table'
  }

  wouldBlock(cause: unknown): boolean {
    return NOT_SUPPORTED.includes((cause as { errno: number }).errno)
  }

  async witness(change: Change, session: Session): Promise<string> {
    if ('table' in change) {
      const definition = await definitionOf(change.table, this.#dialect, session)
      // A copy may have the very definition of its table, and never has its triggers.
      const triggers = await session.select(triggersOf(change.table))
      return `${triggers.length} triggers on ${definition?.replace(/ AUTO_INCREMENT=\d+/, '') ?? 'no table'}`
    }
    const name = change.kind === 'createFunction' ? change.definition.name : change.name
    const sql = `SELECT 1 FROM information_schema.routines
      WHERE routine_type = 'FUNCTION' AND routine_schema = COALESCE(?, DATABASE()) AND routine_name = ?`
    const parts = name.split('.')
    return String((await session.select(sql, [parts.at(-2) ?? null, parts.at(-1)])).length)
  }

  /** Unchecked, a key is added at once and binds new rows. The old ones are looked at afterwards. */
  #addForeignKey(change: ChangeOf<'addForeignKey'>, table: Table): OnlineStep | Refusal {
    const { name } = change.key
    // Clearing up after the engine's own refusal would drop the other key.
    if (table.foreignKeys.some((key) => key.name.toLowerCase() === name.toLowerCase()))
      return { refusal: 'The table has a foreign key of that name already. Drop that one first.' }
    const add = `ALTER TABLE ${this.#dialect.quoteTable(table.name)} ${addKeyInPlace(change.key, this.#dialect)}`
    const [drop] = compileChange({ ...change, kind: 'dropForeignKey' }, table, this.#dialect)
    return stepOf({
      prepare: [{ sql: [`${add}, LOCK=NONE`], uncheckedKeys: true }, { check: [change] }],
      clear: [{ sql: [`${drop}, LOCK=NONE`], onlyIf: hasForeignKey(table.name, name) }],
    })
  }

  async #tableOf(change: Change, { catalog }: OnlineContext): Promise<Table> {
    if (!('table' in change)) return emptyTable('')
    return (await catalog.table(change.table)) ?? emptyTable(change.table)
  }
}
