import type { Coordination } from '../coordination.js'
import { backquoted } from '../quoting.js'

export const coordination: Coordination = {
  now: `(timestampdiff(microsecond, '1970-01-01', utc_timestamp(6)) div 1000)`,
  skipLocked: 'for update skip locked',
  updateReturnsRows: false,
  isolation: 'read committed',
  hasServer: true,
  // Left to itself, the optimizer scans a small table, and waits for each row that another session is inserting.
  byIndex: (table, index) => `${table} force index (${backquoted(index)})`,
  // A comparison of rows would be checked against each entry, from the first.
  notBefore: ([major, minor], [first, second]) => ({
    sql: `(${major} > ? or (${major} = ? and ${minor} >= ?))`,
    bindings: [first, first, second],
  }),
  updateByKey: (table) => `update ${table} force index (primary)`,
  deleteByKey: (table) => `delete ${table} from ${table} force index (primary)`,
}
