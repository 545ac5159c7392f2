import { EspalierError } from '../../support/espalier-error.js'
import type { Change, ChangeOf } from '../dialects/schema/structure.js'
import { holdsEveryValue } from '../dialects/schema/widening.js'
import { describeChange } from './changes.js'
import { checksForeignKeys } from './foreign-key-checks.js'
import { isRefusal, reasonOf } from './schema-error.js'
import type { Stage } from './stage.js'

const KEEP_OR_FIX = 'Correct those rows first, or choose a type that holds them.'

/** Refuses a change that the rows of its table would not come through whole. */
export class RowChecks {
  readonly #stage: Stage

  constructor(stage: Stage) {
    this.#stage = stage
  }

  async check(change: Change): Promise<void> {
    const problem = await this.#problemWith(change)
    if (problem)
      throw new EspalierError(
        'E_DATA_LOSS',
        `Cannot ${describeChange(change)}: ${problem} No row was changed.`,
      )
  }

  async #problemWith(change: Change): Promise<string | undefined> {
    if (change.kind === 'addColumn') return this.#addColumn(change)
    if (change.kind === 'changeColumn') return this.#changeColumn(change)
    if (!checksForeignKeys(this.#stage.connection)) return undefined
    if (change.kind === 'addForeignKey') return this.#addForeignKey(change)
    return change.kind === 'dropTable' ? this.#dropTable(change) : undefined
  }

  async #addColumn({ table, column }: ChangeOf<'addColumn'>): Promise<string | undefined> {
    const hasValue =
      column.nullable || column.default || column.autoIncrement || column.identity || column.generated
    if (hasValue || !(await this.#first(table, '1', 'TRUE'))) return undefined
    return `the table has rows, and they would have no value for it. Give it a default(), or make it nullable().`
  }

  async #changeColumn(change: ChangeOf<'changeColumn'>): Promise<string | undefined> {
    const { table, from, to } = change
    const { dialect, session } = this.#stage
    const text = dialect.asText(dialect.quote(from.name))
    const first = (condition: string) => this.#first(table, text, condition)

    if (from.nullable && !to.nullable && (await first(`${text} IS NULL`))) {
      return 'some rows hold null. Give them a value first, or leave the column nullable.'
    }
    if (to.generated && !from.generated && (await first(`${text} IS NOT NULL`))) {
      return 'the expression would replace its values. Add a new column, and drop this one.'
    }
    const negative = to.unsigned && !from.unsigned && (await first(`${text} LIKE '-%'`))
    if (negative) return `the value ${negative.value} is below zero. ${KEEP_OR_FIX}`

    const values = to.type.startsWith('set(') ? undefined : to.values
    const narrows = values && !from.values?.every((value) => values.includes(value))
    const unlisted =
      narrows && (await first(`${text} NOT IN (${values.map((value) => dialect.text(value)).join(', ')})`))
    if (unlisted)
      return `the value '${unlisted.value}' is in use, and not in the new list. Update those rows first.`

    if (holdsEveryValue(from, to)) return undefined
    try {
      const lost = await dialect.lossFinder(session).firstLoss(change)
      return lost === undefined
        ? undefined
        : `the value '${lost}' would not stay as it is in ${to.type}. ${KEEP_OR_FIX}`
    } catch (error) {
      if (!isRefusal(error) || /denied|must be owner/.test(reasonOf(error))) throw error
      return `a value does not fit ${to.type} (${reasonOf(error)}). ${KEEP_OR_FIX}`
    }
  }

  async #addForeignKey({ table, key }: ChangeOf<'addForeignKey'>): Promise<string | undefined> {
    const { dialect, catalog } = this.#stage
    const columns = key.columns.map((name) => `child.${dialect.quote(name)}`)
    const matches = key.foreignColumns.map((name, at) => `parent.${dialect.quote(name)} = ${columns[at]}`)
    const conditions = columns.map((column) => `${column} IS NOT NULL`)
    if (await catalog.table(key.foreignTable)) {
      const parents = `${dialect.quoteTable(key.foreignTable)} AS parent`
      conditions.push(`NOT EXISTS (SELECT 1 FROM ${parents} WHERE ${matches.join(' AND ')})`)
    }
    const orphan = await this.#first(table, dialect.asText(columns[0]!), conditions.join(' AND '), 'AS child')
    return (
      orphan && `the value '${orphan.value}' matches no row of ${key.foreignTable}. Correct those rows first.`
    )
  }

  /** The other engines refuse by themselves. Here the children would be deleted, or left with no parent. */
  async #dropTable({ table }: ChangeOf<'dropTable'>): Promise<string | undefined> {
    const { dialect, session } = this.#stage
    if (dialect.traits.danglingKeys !== 'always') return undefined
    for (const { table: child, key } of await dialect.catalog(session).referencesTo(table)) {
      const refers = key.columns.map((name) => `${dialect.quote(name)} IS NOT NULL`).join(' AND ')
      if (child.toLowerCase() === table.toLowerCase() || !(await this.#first(child, '1', refers))) continue
      return `rows of ${child} refer to it. Drop that table, or its foreign key ${key.name}, first.`
    }
    return undefined
  }

  async #first(
    table: string,
    value: string,
    condition: string,
    alias = '',
  ): Promise<{ value: string } | undefined> {
    const { dialect, session } = this.#stage
    const sql = `SELECT ${value} AS value FROM ${dialect.quoteTable(table)} ${alias} WHERE ${condition} LIMIT 1`
    return (await session.select<{ value: string }>(sql))[0]
  }
}
