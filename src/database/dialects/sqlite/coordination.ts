import type { Coordination } from '../coordination.js'

export const coordination: Coordination = {
  now: `cast(round((julianday('now') - 2440587.5) * 86400000) as integer)`,
  skipLocked: '',
  updateReturnsRows: true,
  hasServer: false,
  byIndex: (table) => table,
  notBefore: ([major, minor], values) => ({ sql: `(${major}, ${minor}) >= (?, ?)`, bindings: values }),
  updateByKey: (table) => `update ${table}`,
  deleteByKey: (table) => `delete from ${table}`,
}
