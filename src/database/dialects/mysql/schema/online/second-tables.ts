import { EspalierError } from '../../../../../support/espalier-error.js'
import {
  type Action,
  type Exclusive,
  type OnlineContext,
  type OnlineStep,
  type Operation,
  type Refusal,
  stepOf,
} from '../../../schema/online.js'
import type { SchemaDialect } from '../../../schema/schema-dialect.js'
import { type Change, emptyTable } from '../../../schema/structure.js'
import { holdsEveryValue } from '../../../schema/widening.js'
import { shapeOf } from '../../../type-shape.js'
import { compileChange } from '../changes.js'
import { copying } from './copying.js'
import { definitionOf, lostInCopy } from './facts.js'
import { KeyMoves } from './key-moves.js'
import { mirrorTriggers } from './mirror-triggers.js'
import { TableCopy } from './table-copy.js'

/** A variable does not compare as a column of these types sorts. */
const UNWALKABLE = /^(enum|set|bit|float|double)\b/

async function whyNotCopied(copy: TableCopy, { session }: OnlineContext): Promise<string | undefined> {
  const { table, changes, key } = copy
  if (
    changes.some((change) => change.kind === 'setOptions' || change.kind === 'renameColumn') ||
    (table.options.engine ?? 'InnoDB') !== 'InnoDB'
  )
    return 'only an InnoDB table is copied, with the names and options that it has'
  if (changes.some((change) => change.kind === 'addColumn' && change.column.autoIncrement))
    return 'a copy would number the rows in another order'
  if (key.length === 0) return `${table.name} has no primary key by which to copy its rows`

  const losesKey = changes.some((change) => change.kind === 'dropIndex' && change.index.kind === 'primary')
  const reordersKey = copy.retypings.some(({ from, to }) => {
    const isSameOrder =
      shapeOf(from.type).family === shapeOf(to.type).family && from.collation === to.collation
    return key.includes(from.name) && !isSameOrder
  })
  if (losesKey || reordersKey || key.some((name) => !copy.columns.includes(name)))
    return 'the rows of a copy are matched by the primary key, which must compare as it does now'
  const unwalkable = table.columns.find(({ name, type }) => key.includes(name) && UNWALKABLE.test(type))
  if (unwalkable) return `the rows cannot be copied in the order of ${unwalkable.name}`

  const lost = await lostInCopy(table.name, session)
  return lost.length > 0 ? `a copy of ${table.name} would lack ${lost.join(', and ')}` : undefined
}

/** The highest numbers may have been given to rows that are gone, and must not be given again. */
function carryingCounter({ table, second, dialect }: TableCopy): Action {
  return {
    description: `carry the counter of ${table.name} over`,
    async run(session) {
      const definition = await definitionOf(table.name, dialect, session)
      const next = /^\) .*? AUTO_INCREMENT=(\d+)/m.exec(definition!)?.[1]
      if (next) await session.execute(`ALTER TABLE ${dialect.quoteTable(second)} AUTO_INCREMENT = ${next}`)
    },
  }
}

/** TRUNCATE, and a cascade that moves a primary key, set no trigger off. */
function comparingCounts({ table, second, dialect }: TableCopy): Action {
  const count = (name: string) => `(SELECT COUNT(*) FROM ${dialect.quoteTable(name)})`
  return {
    description: `count the rows of ${table.name} and of its copy`,
    async run(session) {
      if (
        (await session.select(`SELECT 1 FROM DUAL WHERE ${count(table.name)} <> ${count(second)}`)).length ===
        0
      )
        return
      throw new EspalierError(
        'E_DATA_LOSS',
        `The copy of ${table.name} does not have the same rows, as after a TRUNCATE meanwhile. No row was changed. Migrate again.`,
      )
    },
  }
}

/** From this moment on, the copy gets each write and each number that the table does. */
function startingMirror(copy: TableCopy): Exclusive {
  const { table, second, dialect } = copy
  const quoted = dialect.quoteTable(table.name)
  return {
    lock: `LOCK TABLES ${quoted} WRITE, ${dialect.quoteTable(second)} WRITE`,
    operations: [
      ...mirrorTriggers(copy).start,
      // MariaDB may miss a new trigger in a prepared statement, which then fails until the table has been altered.
      { sql: [`ALTER TABLE ${quoted} COMMENT = ${dialect.text(table.options.comment ?? '')}`] },
      carryingCounter(copy),
    ],
    unlock: 'UNLOCK TABLES',
  }
}

function building(copy: TableCopy, keys: KeyMoves): Operation[] {
  const { table, second, dialect, changes } = copy
  const mayLose = copy.retypings.filter(({ from, to }) => !holdsEveryValue(from, to))
  const alterations = changes.flatMap((change) => compileChange(change, { ...table, name: second }, dialect))
  return [
    { sql: [`CREATE TABLE ${dialect.quoteTable(second)} LIKE ${dialect.quoteTable(table.name)}`] },
    ...alterations.map((sql) => ({ sql: [sql] })),
    ...keys.beforeRows(copy),
    startingMirror(copy),
    // From here on the triggers refuse a value that would be lost. One may have been written just before.
    ...(mayLose.length > 0 ? [{ check: mayLose }] : []),
    copying(copy),
    ...keys.afterRows(copy),
  ]
}

/**
 * Makes changes that the engine makes only under a lock, on copies of their tables. Triggers keep each copy in
 * step, batches fill it, and one RENAME TABLE puts all of them in place. A second column would not do: nothing
 * moves AUTO_INCREMENT to it without a lock, and filling it would set every ON UPDATE off.
 */
export async function secondTables(
  changes: (Change & { table: string })[],
  dialect: SchemaDialect,
  context: OnlineContext,
): Promise<OnlineStep | Refusal> {
  const refuse = (reason: string) => ({
    refusal: `${dialect.engine} does this only under a lock, and ${reason}.`,
  })
  const unordered: TableCopy[] = []
  for (const name of new Set(changes.map(({ table }) => table))) {
    const table = (await context.catalog.table(name)) ?? emptyTable(name)
    const copy = new TableCopy(
      table,
      changes.filter((change) => change.table === name),
      dialect,
    )
    const reason = await whyNotCopied(copy, context)
    if (reason) return refuse(reason)
    unordered.push(copy)
  }
  const keys = await KeyMoves.around(unordered, context.catalog)
  const obstacle = await keys.obstacle(context.catalog)
  if (obstacle) return refuse(obstacle)

  const copies = keys.parentsFirst()
  const quote = (name: string) => dialect.quoteTable(name)
  const dropping = (names: string[]) =>
    names.toReversed().map((name) => ({ sql: [`DROP TABLE IF EXISTS ${quote(name)}`] }))
  const renames = copies.map(
    ({ table, second, retired }) =>
      `${quote(table.name)} TO ${quote(retired)}, ${quote(second)} TO ${quote(table.name)}`,
  )
  return stepOf({
    prepare: [
      ...copies.flatMap((copy) => building(copy, keys)),
      ...copies.map(comparingCounts),
      ...keys.beforeSwap(),
    ],
    commit: [`RENAME TABLE ${renames.join(', ')}`],
    finish: [...dropping(copies.map(({ retired }) => retired)), ...keys.afterSwap()],
    clear: [
      ...keys.restoring(),
      ...copies.toReversed().flatMap((copy) => [...mirrorTriggers(copy).stop, ...dropping([copy.second])]),
    ],
  })
}
