import { backquoted, unquote } from '../quoting.js'

export const TEXT = /'(?:[^'\\]|''|\\.)*'/gs
const ESCAPES: Record<string, string | undefined> = { 0: '\0', n: '\n', r: '\r' }

export function mysqlText(value: string): string {
  return `'${value.replaceAll('\\', '\\\\').replaceAll("'", "''").replaceAll('\0', '\\0').replaceAll('\r', '\\r').replaceAll('\n', '\\n')}'`
}

export function unescaped(text: string): string {
  return text.replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter)
}

/** The values in `enum('a','b')`. */
export function listedValues(type: string): string[] {
  return type.match(TEXT)!.map((text) => unescaped(unquote(text)))
}

const NAME_OR_TEXT = new RegExp(`"(?:[^"]|"")*"|\`(?:[^\`]|\`\`)*\`|${TEXT.source}`, 'gs')

/** SQL that the server wrote, with its names in backquotes. Under ANSI_QUOTES it puts them in double quotes. */
export function withBackquotes(shown: string): string {
  return shown.replace(NAME_OR_TEXT, (token) => (token.startsWith('"') ? backquoted(unquote(token)) : token))
}
