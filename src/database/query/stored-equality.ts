import type { ColumnType } from '../dialects/column-type.js'
import { decimalText } from '../dialects/decimal.js'
import { fit, isScalar, type Scalar } from '../dialects/scalar.js'
import { instantText } from '../dialects/time.js'
import type { Fragment } from './compiler.js'
import { comparison } from './conditions.js'

/** Matches what a column would hold if it were given this value, so that a row which was made from it is found again. */
export function equalsStored(name: string, value: unknown): Fragment {
  const asGiven = comparison(name, '=', value)
  if (!isScalar(value)) return asGiven
  return (compiler) => {
    const column = compiler.resolve(name)
    const { type, source, path } = column
    if (!type || path) return asGiven(compiler)
    const cast = source?.store ? source.store(column.name, value, type) : value
    const fitted = isScalar(cast) ? fit(cast, type) : undefined
    if (fitted === undefined) return asGiven(compiler)

    const narrowed = type.kind === 'float' && compiler.grammar.storedFloat?.(type)
    if (narrowed) return `${column.sql()} = cast(${compiler.bind(fitted)} as ${narrowed})`
    const uncast = () => ({ ...column, source: source && { ...source, store: undefined } })
    return comparison(uncast, '=', toPrecision(fitted, type))(compiler)
  }
}

/** A value without the digits that its column would drop. */
function toPrecision(value: Scalar, { kind, scale }: ColumnType): Scalar {
  if (kind === 'decimal') return decimalText(value as string, scale)!
  if (kind === 'datetime') return instantText(value as string, scale)!
  if (kind !== 'time' || scale === undefined) return value
  return (value as string).replace(/\.\d+/, (fraction) => (scale ? fraction.slice(0, scale + 1) : ''))
}
