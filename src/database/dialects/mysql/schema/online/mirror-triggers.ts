import { type Statements, temporaryName } from '../../../schema/online.js'
import { present } from '../../../schema/schema-dialect.js'
import type { ChangeOf, Column } from '../../../schema/structure.js'
import { holdsEveryValue } from '../../../schema/widening.js'
import { differs, OLD } from '../conversion.js'
import { typeSql } from '../definitions.js'
import { hasTrigger } from './facts.js'
import type { TableCopy } from './table-copy.js'

/** In this order, no row that is in the copy can miss a later write. They are dropped in the reverse. */
const EVENTS = ['DELETE', 'UPDATE', 'INSERT'] as const
const LONGEST_MESSAGE = 128

function failure(message: string, { dialect }: TableCopy): string {
  const text = Array.from(message).slice(0, LONGEST_MESSAGE).join('')
  return `SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = ${dialect.text(text)}`
}

/** Refuses a write that the new type would round or cut. */
function lossGuard({ table, from, to }: ChangeOf<'changeColumn'>, copy: TableCopy): string {
  const value = copy.of('NEW', [from.name])
  const typeOf = (column: Column) => typeSql(column, copy.dialect)
  return `BEGIN
    DECLARE ${OLD} ${typeOf(from)} DEFAULT ${value};
    DECLARE espalier_new ${typeOf(to)};
    SET espalier_new = ${value};
    IF ${OLD} IS NOT NULL AND (${differs('espalier_new', from, to)}) THEN
      ${failure(`${table}.${from.name} is becoming ${to.type}, which would not keep this value`, copy)};
    END IF;
  END`
}

function mirror(event: (typeof EVENTS)[number], copy: TableCopy): string[] {
  const { dialect, columns, key } = copy
  const second = dialect.quoteTable(copy.second)
  const insert = (row: string) =>
    `INSERT INTO ${second} (${dialect.list(columns)}) VALUES (${copy.of(row, columns)})`
  // To update or delete a row that is not there yet would lock the gap, and make other writers deadlock.
  const bringOver = `${insert('OLD')} ON DUPLICATE KEY UPDATE ${copy.of(second, [key[0]!])} = ${copy.of(second, [key[0]!])}`
  const guards = copy.retypings
    .filter(({ from, to }) => !to.generated && !holdsEveryValue(from, to))
    .map((change) => lossGuard(change, copy))
  if (event === 'INSERT') return [...guards, insert('NEW')]
  if (event === 'DELETE') return [bringOver, `DELETE FROM ${second} WHERE ${copy.sameKey(second, 'OLD')}`]
  const values = columns.map((name) => `${dialect.quote(name)} = ${copy.of('NEW', [name])}`)
  return [
    ...guards,
    bringOver,
    `UPDATE ${second} SET ${values.join(', ')} WHERE ${copy.sameKey(second, 'OLD')}`,
  ]
}

/** A timestamp passes through the writer's time zone, in which an hour may occur twice. */
function inUtc(statements: string[]): string[] {
  return [
    'DECLARE espalier_zone varchar(64) DEFAULT @@SESSION.time_zone',
    'DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN SET SESSION time_zone = espalier_zone; RESIGNAL; END',
    "SET SESSION time_zone = '+00:00'",
    ...statements,
    'SET SESSION time_zone = espalier_zone',
  ]
}

/** The triggers that repeat each write to a table on its copy. */
export function mirrorTriggers(copy: TableCopy): { start: Statements[]; stop: Statements[] } {
  const { dialect, table } = copy
  const types = [...table.columns, ...copy.retypings.map(({ to }) => to)].map(({ type }) => type)
  const hasTimestamp = types.some((type) => type.startsWith('timestamp'))
  const triggers = EVENTS.map((event) => {
    const name = temporaryName(event.toLowerCase(), table.name)
    const quoted = dialect.quoteTable(copy.beside(name))
    const body = hasTimestamp ? inUtc(mirror(event, copy)) : mirror(event, copy)
    const create = present(
      `CREATE TRIGGER ${quoted} AFTER ${event} ON ${dialect.quoteTable(table.name)} FOR EACH ROW BEGIN`,
      ...body.map((statement) => `  ${statement};`),
      'END',
    )
    return {
      start: { sql: [create.join('\n')] },
      stop: { sql: [`DROP TRIGGER ${quoted}`], onlyIf: hasTrigger(table.name, name) },
    }
  })
  return { start: triggers.map(({ start }) => start), stop: triggers.map(({ stop }) => stop).toReversed() }
}
