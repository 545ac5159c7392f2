import { type Change, type Column, primaryKeyOf, type Table } from '../../../schema/structure.js'
import { shapeOf } from '../../../type-shape.js'

const BYTES_PER_CHARACTER: Record<string, number | undefined> = { latin1: 1, ascii: 1, utf8mb3: 3, utf8: 3 }

/** A varchar keeps its length in one byte or in two, and grows in place while that stays so. */
function growsInPlace(from: Column, to: Column): boolean {
  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  if (old.base !== next.base) return false
  if (from.values && to.values) return from.values.every((value, at) => to.values![at] === value)
  if (old.base !== 'varchar' && old.base !== 'varbinary') return false
  const width = old.base === 'varbinary' ? 1 : (BYTES_PER_CHARACTER[from.charset ?? ''] ?? 4)
  const isShort = (size: number) => size * width < 256
  return next.size! >= old.size! && isShort(old.size!) === isShort(next.size!)
}

function changesInPlace(from: Column, to: Column): boolean {
  const storage = (column: Column) =>
    JSON.stringify([
      !column.unsigned,
      !column.autoIncrement,
      column.charset,
      column.collation,
      column.generated,
    ])
  return storage(from) === storage(to) && (from.type === to.type || growsInPlace(from, to))
}

/** Whether InnoDB makes a change while writes go on. It has the last word, when asked with LOCK=NONE. */
export function altersInPlace(change: Change, table: Table): boolean {
  // A table with one of these indexes is rebuilt only under a lock.
  const canRebuild = !table.indexes.some(({ kind }) => kind === 'fulltext' || kind === 'spatial')
  switch (change.kind) {
    case 'addColumn': {
      const { autoIncrement, generated, default: value } = change.column
      const isComputed = /^\(.*\(/s.test(value ?? '')
      return canRebuild && !autoIncrement && !generated?.stored && !isComputed
    }
    case 'changeColumn': {
      const { from, to, position } = change
      const rebuilds = from.nullable !== to.nullable || position !== undefined
      return changesInPlace(from, to) && (canRebuild || !rebuilds)
    }
    case 'dropColumn':
      return canRebuild && !primaryKeyOf(table)?.columns.includes(change.column.name)
    case 'addIndex':
      return change.index.kind === 'primary' ? canRebuild : ['index', 'unique'].includes(change.index.kind)
    case 'dropIndex':
      return change.index.kind !== 'primary'
    case 'setOptions':
      return !change.to.engine || change.to.engine.toLowerCase() === table.options.engine?.toLowerCase()
    case 'addForeignKey':
      return false
    default:
      return true
  }
}
