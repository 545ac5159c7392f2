import { INTEGER_BITS, shapeOf } from '../type-shape.js'
import type { Column } from './structure.js'

/** Whether the new type holds every value of the old one, so that the rows need not be read. */
export function holdsEveryValue(from: Column, to: Column): boolean {
  if (from.charset !== to.charset || from.values?.some((value) => to.values?.includes(value) === false)) {
    return false
  }
  if (from.type === to.type) return !from.unsigned || Boolean(to.unsigned)

  const [old, next] = [shapeOf(from.type), shapeOf(to.type)]
  if (old.family === 'integer') return INTEGER_BITS[old.base]! < INTEGER_BITS[next.base]!
  if (old.family === 'float') return next.base.startsWith('double') && next.size === undefined
  if (old.base !== next.base) return false
  if (old.family === 'decimal') {
    const [oldScale, nextScale] = [old.scale ?? 0, next.scale ?? 0]
    return nextScale >= oldScale && next.size! - nextScale >= old.size! - oldScale
  }
  // A longer BINARY(n) pads its values.
  return old.base === 'enum' || (old.family !== 'other' && old.base !== 'binary' && next.size! >= old.size!)
}
