import type Database from 'better-sqlite3'
import { decimalText } from '../decimal.js'

const SCALE = 30

type Stored = string | number | bigint | null

const toUnits = (value: NonNullable<Stored>) => BigInt(decimalText(value, SCALE)!.replace('.', ''))
const toText = (units: bigint, scale = SCALE) => decimalText(`${units}e-${SCALE}`, scale)

/** SQLite would do sums on a wide decimal in floating point, and drop digits. These are exact. */
export function addDecimalFunctions(database: Database.Database): void {
  database.function('decimal_add', { deterministic: true }, (left: Stored, right: string, scale: number) =>
    left === null ? null : toText(toUnits(left) + toUnits(right), scale),
  )
  const aggregates: Record<string, (soFar: bigint, next: bigint) => bigint> = {
    sum: (total, next) => total + next,
    min: (least, next) => (next < least ? next : least),
    max: (greatest, next) => (next > greatest ? next : greatest),
  }
  for (const [name, combine] of Object.entries(aggregates)) {
    database.aggregate<Stored>(`decimal_${name}`, {
      start: null,
      step: (soFar, next) =>
        soFar === null || next === null ? (soFar ?? next) : toText(combine(toUnits(soFar), toUnits(next))),
    })
  }
}
