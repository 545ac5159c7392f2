import { EspalierError } from '../../support/espalier-error.js'
import type { QueryError } from '../connection/errors.js'
import type { Change, ChangeOf } from '../dialects/schema/structure.js'
import { describeChange } from './changes.js'
import { checksForeignKeys } from './foreign-key-checks.js'
import { isRefusal, reasonOf } from './schema-error.js'
import { between } from './sessions.js'
import type { Stage } from './stage.js'
import { firstRow, KEEP_OR_FIX, type ValueCheck, valueChecks } from './value-checks.js'

/** A search can also fail for lack of a right or of room, or because the server refuses its temporary table. */
function isAboutValues(error: QueryError): boolean {
  return (
    !error.sql.startsWith('CREATE TEMPORARY TABLE') &&
    !/denied|must be owner|' is full$/.test(reasonOf(error))
  )
}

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
    for (const check of valueChecks(change, this.#stage.dialect)) {
      const problem = await this.#run(check)
      if (problem) return problem
    }
    if (!checksForeignKeys(this.#stage.connection)) return undefined
    if (change.kind === 'addForeignKey') return this.#addForeignKey(change)
    return change.kind === 'dropTable' ? this.#dropTable(change) : undefined
  }

  async #run(check: ValueCheck): Promise<string | undefined> {
    const { setUp = [], query, tearDown = [], convertsTo } = check
    try {
      const found = await between(this.#stage.connection, [[], tearDown], async () => {
        for (const sql of setUp) await this.#stage.session.execute(sql)
        return this.#first(query)
      })
      return found && check.problem(found.value ?? '')
    } catch (error) {
      if (!convertsTo || !isRefusal(error) || !isAboutValues(error)) throw error
      return `a value does not fit ${convertsTo} (${reasonOf(error)}). ${KEEP_OR_FIX}`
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
    const orphan = await this.#first(
      firstRow(
        `${dialect.quoteTable(table)} AS child`,
        conditions.join(' AND '),
        dialect.asText(columns[0]!),
      ),
    )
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
      if (child.toLowerCase() === table.toLowerCase()) continue
      if (!(await this.#first(firstRow(dialect.quoteTable(child), refers)))) continue
      return `rows of ${child} refer to it. Drop that table, or its foreign key ${key.name}, first.`
    }
    return undefined
  }

  async #first(query: string): Promise<{ value: string | null } | undefined> {
    return (await this.#stage.session.select<{ value: string | null }>(query))[0]
  }
}
