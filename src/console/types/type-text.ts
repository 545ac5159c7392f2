import { quote } from '../templates.js'

const LINE_SEPARATORS = /[\u2028\u2029]/g

/** Text as a literal type, on one line. */
export function literal(text: string): string {
  return quote(text).replace(LINE_SEPARATORS, (found) => `\\u${found.charCodeAt(0).toString(16)}`)
}

export function propertyName(name: string): string {
  return /^[A-Za-z_][\w$]*$/.test(name) ? name : literal(name)
}

export function unionOf(types: readonly string[]): string {
  if (types.includes('unknown')) return 'unknown'
  return [...new Set(types)].join(' | ') || 'never'
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`)
}

/** Lines in braces, after `start` and before `end`. */
export function block(start: string, lines: readonly string[], end: string = ''): string[] {
  return lines.length > 0 ? [`${start}{`, ...indented(lines), `}${end}`] : [`${start}{}${end}`]
}
