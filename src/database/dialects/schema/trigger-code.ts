import { escapeRegExp } from '../../../support/escape-regexp.js'

const TEXT_OR_COMMENT = /'(?:[^']|'')*'|--.*|\/\*[^]*?\*\//g

function namePattern(name: string): string {
  return String.raw`(?<![\w$])["\x60]?${escapeRegExp(name)}["\x60]?(?![\w$])`
}

function finds(pattern: string, code: string): boolean {
  return new RegExp(pattern, 'i').test(code.replace(TEXT_OR_COMMENT, ' '))
}

/** Whether a trigger's code reads or sets this column of the row that fired it. */
export function usesRowColumn(code: string, column: string): boolean {
  return finds(String.raw`\b(new|old)\s*\.\s*${namePattern(column)}`, code)
}

/** Whether a trigger's code gives this column of the new row a value. */
export function setsRowColumn(code: string, column: string): boolean {
  const start = String.raw`(^|[;,]|\b(begin|then|else|set)\b)\s*`
  return finds(String.raw`${start}new\s*\.\s*${namePattern(column)}\s*:?=`, code)
}

/** Whether a trigger's code inserts into or updates this table, or else this column of it. */
export function writesTo(code: string, table: string, column?: string): boolean {
  const target = String.raw`(\S+\.)?${namePattern(table)}`
  if (!column) return finds(String.raw`\b(insert\s+into|update|delete\s+from)\s+${target}`, code)
  const name = String.raw`(?<!\.)(?<!\.["\x60])${namePattern(column)}`
  return (
    finds(String.raw`\binsert\s+into\s+${target}\s*\([^)]*${name}`, code) ||
    finds(String.raw`\bupdate\s+${target}\s+set\s+([^;]*,\s*)?${name}\s*=`, code)
  )
}

/** Whether a trigger's code inserts the whole new row elsewhere, and never lets it through. */
export function reroutesRow(code: string): boolean {
  const copiesRow = finds(String.raw`\bnew\s*\.\s*\*|\busing\s+new\b(?!\s*\.)`, code)
  return copiesRow && finds(String.raw`\breturn\s+null\b`, code) && !finds(String.raw`\breturn\s+new\b`, code)
}
