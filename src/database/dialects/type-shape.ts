const FAMILIES = [
  ['boolean', /^(bool(ean)?\b|tinyint ?\(1\))/],
  ['integer', /^((tiny|small|medium|big)?int(eger|[248])?|year)\b/],
  ['decimal', /^(decimal|numeric)\b/],
  ['float', /^(float[48]?|double|real)\b/],
  ['json', /^jsonb?\b/],
  ['text', /^(n?(var)?char|character|bpchar|(tiny|medium|long)?text|clob|citext|enum|set)\b/],
  ['binary', /^((var)?binary|(tiny|medium|long)?blob|bytea)\b/],
  ['dateTime', /^(datetime|timestamp)(tz|2|offset)?\b/],
  ['date', /^date\b/],
  ['time', /^time\b/],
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
    base: lower.replace(/\s*\(.*\)| unsigned| zerofill/gs, ''),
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
