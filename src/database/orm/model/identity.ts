import { instantText } from '../../dialects/time.js'
import type { AttributeStore } from './attribute-store.js'
import { keyColumns } from './rows.js'

/** What two keys that were read from one column are matched by: 7 and '7' are the same key. */
export function keyOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value)
  if (value instanceof Date) return String(instantText(value))
  return value instanceof Uint8Array ? `0x${Buffer.from(value).toString('hex')}` : JSON.stringify(value)
}

/** Whether two models stand for one row: every column of the key is there, and equal. */
export function isSameRow(left: AttributeStore, right: AttributeStore): boolean {
  const { definition, connection } = left
  if (right.definition.table !== definition.table || right.connection !== connection) return false
  const columns = keyColumns(definition, connection.catalog.known(definition.table))
  const others = columns.length > 1 ? columns : [right.definition.key]
  return columns.every((name, index) => {
    const value = left.values[name]
    return value != null && keyOf(value) === keyOf(right.values[others[index]!])
  })
}
