import { EspalierError } from '../../support/espalier-error.js'
import { toBinding } from '../connection/raw-statement.js'
import type { ColumnType } from '../dialects/column-type.js'
import { decimalText, withoutTrailingZeros } from '../dialects/decimal.js'
import { fit, isFinerThan, isScalar, type Scalar } from '../dialects/scalar.js'
import { instantText, parseInstant } from '../dialects/time.js'
import { invalidValue, jsonText } from './column-value.js'
import type { Compiler, Source } from './compiler.js'

function misfit(column: string, takes: string): EspalierError {
  const problem = `The column '${column}' takes ${takes}. Correct the value, or change the column.`
  return new EspalierError('E_INVALID_VALUE', problem, { status: 400 })
}

/** Even in strict mode the servers cut spaces off the end of text, and pad bytes, without a word. */
function assertKeptWhole(name: string, value: string | Uint8Array, most: number, isPadded = false): void {
  if (typeof value !== 'string') {
    if (isPadded ? value.length === most : value.length <= most) return
    throw misfit(name, `${isPadded ? 'exactly' : 'at most'} ${most} bytes, not ${value.length}`)
  }
  const characters = value.length > most ? Array.from(value).length : value.length
  if (characters > most) throw misfit(name, `at most ${most} characters, not ${characters}`)
  if (isPadded && value.endsWith(' ')) throw misfit(name, 'no space at the end, as its length is fixed')
}

/** Rounds as the servers do, and refuses what a float would change. */
function floatDecimal(name: string, text: string, { precision, scale, asText }: ColumnType): string {
  const rounded = decimalText(text, scale)!
  const exact = withoutTrailingZeros(rounded)
  const wholeDigits = rounded.replace(/^-?0*|\..*/g, '').length
  if (precision !== undefined && wholeDigits > precision - scale!) {
    throw misfit(name, `${precision - scale!} digits before the point, not ${wholeDigits}`)
  }
  if (asText) return rounded
  if (/^-?\d{1,18}$/.test(exact) || decimalText(Number(exact)) === exact) return exact
  throw new EspalierError(
    'E_INEXACT_VALUE',
    `SQLite keeps about 15 digits of a decimal, and the value for '${name}' has more. Use a text column, or whole minor units.`,
  )
}

function toColumnPrecision(
  compiler: Compiler,
  name: string,
  value: Scalar,
  type: ColumnType | undefined,
): Scalar {
  if (type?.kind === 'decimal' && compiler.grammar.hasFloatDecimals)
    return floatDecimal(name, value as string, type)
  if (type?.length) assertKeptWhole(name, value as string | Uint8Array, type.length, type.isPadded)
  if (type?.asNumber) return type.asNumber(parseInstant(value as string)!)
  if (type?.scale === undefined || !String(value).includes('.')) return value
  // Some engines round a fraction of a second and others cut it.
  if (type.kind === 'datetime') return instantText(value as string, type.scale)!
  return type.kind === 'time'
    ? withoutTrailingZeros((value as string).replace(/\.\d+/, (part) => part.slice(0, type.scale! + 1)))
    : value
}

function objectValue(name: string, value: object, type: ColumnType): unknown {
  const written = type.writeObject!(value, (item) => jsonText(name, item))
  if (written !== undefined) return written
  throw misfit(name, "no object of this shape, but the engine's own form of the value, or DB.expr()")
}

/** A day has lost its time in `fit`, and a decimal is rounded by the server, so neither shows as a change here. */
function losesDetail(value: Scalar, type: ColumnType | undefined): boolean {
  return (type?.kind === 'date' || type?.kind === 'decimal') && isFinerThan(value, type)
}

/** The value to bind for a column. Throws where an engine might store something else instead. */
export function storedValue(
  compiler: Compiler,
  source: Source,
  name: string,
  type: ColumnType | undefined,
  given: unknown,
): unknown {
  if (given === null) return null
  const value = source.store ? source.store(name, given, type) : given
  if (value === null) return null
  if (type?.kind === 'json') return jsonText(name, value)
  if (type?.writeObject && typeof value === 'object' && !(value instanceof Uint8Array))
    return objectValue(name, value, type)
  if ((type?.kind ?? 'other') === 'other') return toBinding(value, compiler.connection.dialect)

  const fitted = isScalar(value) ? fit(value, type) : undefined
  let stored: Scalar | undefined
  try {
    if (fitted === undefined) throw invalidValue(name, value, type)
    return (stored = toColumnPrecision(compiler, name, fitted, type))
  } finally {
    // Before a value is refused or cut, make sure that the column has not been widened.
    if (stored === undefined || stored !== fitted || losesDetail(value as Scalar, type))
      compiler.doubt(source.table)
  }
}
