import type { ColumnType } from '../column-type.js'
import type { JointReads } from '../joint-reads.js'
import { grammar } from './grammar.js'

/** The first column of a joint read says which part a row is of. One of the same name stands before each later part. */
export const PART_COLUMN = 'espalier_part_'

const partName = (number: number) => `part_${number}_`
const LEAD = partName(0)

/** The classes of SQLSTATE for a statement that is not supported, not valid or too large. */
const REFUSED = /^(0A|42|54)/
/**
 * Those for a subquery with several rows, a bad value, and an error that a function raises. The server may try a
 * relation's conditions before the keys, and so on other parents' rows, which a short list of bound keys rules out first.
 */
const FAILED_ON_A_ROW = /^(21|22|P0)/

const unions: string[] = []

/**
 * Gives each part's rows in turn, with nulls for the columns of the others. A join on false supplies those columns, so
 * no `*` is spelled out, and every value arrives in its own type, as it would by itself.
 */
function unionOf(count: number): string {
  const names = Array.from({ length: count }, (_, number) => partName(number))
  const members = names.map((own, number) => {
    const columns = names.map((name, index) => `${index ? 'null' : number} as ${PART_COLUMN}, ${name}.*`)
    const joins = names.filter((name) => name !== own).map((name) => ` left join ${name} on false`)
    return `select ${columns.join(', ')} from ${own}${joins.join('')}`
  })
  return members.join(' union all ')
}

const isText = ({ kind, values }: ColumnType) => kind === 'text' && !values

/** Whether the server compares such keys as it would bound ones, and can use an index to. */
function areComparable(from: ColumnType, to: ColumnType): boolean {
  if (Boolean(from.isPadded) !== Boolean(to.isPadded)) return false
  const isKey = (type: ColumnType) => isText(type) || type.kind === 'integer' || type.kind === 'uuid'
  return isKey(from) && isKey(to) && (from.kind === to.kind || isText(from) || isText(to))
}

export const jointReads: JointReads = {
  amongLead(column, key, isSingle) {
    if (!areComparable(key.type, column.type)) return undefined
    const converted = grammar.convertKey(key.sql, key.type, column.type) ?? key.sql
    // So that the column's own collation decides.
    const keys = `select ${isText(column.type) ? `(${converted}) collate "default"` : converted} from ${LEAD}`
    // As a list, and not a join, the keys cost one pass over the table at most, even with no index. With none, no pass.
    return `${column.sql} = ${isSingle ? `(${keys})` : `any(array(${keys}))`} and exists (select from ${LEAD})`
  },
  statement(parts) {
    const tables = parts.map((sql, number) => `${partName(number)} as (${sql})`)
    return `with ${tables.join(', ')} ${(unions[parts.length] ??= unionOf(parts.length))}`
  },
  maxColumns: 1664,
  mayPassApart(error) {
    const code = String((error as { code?: unknown }).code)
    return REFUSED.test(code) || FAILED_ON_A_ROW.test(code)
  },
}
