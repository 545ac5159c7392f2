import type { Column } from './structure.js'

const FAMILIES = [
  ['boolean', /^(bool|tinyint\(1\))/],
  ['integer', /^((tiny|small|medium|big)?int(eger|[248])?\b|year)/],
  ['decimal', /^(decimal|numeric)/],
  ['float', /^(float|double|real)/],
  ['json', /^json/],
  ['text', /^(n?(var)?char|(tiny|medium|long)?text|clob|citext|enum|set\b)/],
  ['binary', /^((var)?binary|(tiny|medium|long)?blob|bytea)/],
  ['dateTime', /^(datetime|timestamp)/],
  ['date', /^date/],
  ['time', /^time/],
] as const

export type Family = (typeof FAMILIES)[number][0] | 'other'

/** What a SQL type can hold, whichever engine names it. */
export interface TypeShape {
  family: Family
  /** The type without its arguments. */
  base: string
  /** Length or precision. */
  size?: number
  scale?: number
}

export function shapeOf(type: string): TypeShape {
  const lower = type.toLowerCase()
  const [, size, scale] = /^[^(]*\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(lower) ?? []
  const family = FAMILIES.find(([, pattern]) => pattern.test(lower))?.[0]
  return {
    family: family && !lower.endsWith('[]') ? family : 'other',
    base: lower.replace(/\s*\(.*\)/s, ''),
    size: size === undefined ? undefined : Number(size),
    scale: scale === undefined ? undefined : Number(scale),
  }
}

export function isNumeric({ family }: TypeShape): boolean {
  return family === 'integer' || family === 'decimal' || family === 'float'
}

export function isTemporal({ family }: TypeShape): boolean {
  return family === 'date' || family === 'time' || family === 'dateTime'
}

export const INTEGER_BITS: Record<string, number | undefined> = {
  tinyint: 8,
  smallint: 16,
  mediumint: 24,
  int: 32,
  integer: 32,
  bigint: 64,
}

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
