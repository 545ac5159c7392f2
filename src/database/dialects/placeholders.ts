export const QUOTED: string = String.raw`'[^']*'|"[^"]*"`
export const ESCAPED: string = String.raw`'(?:[^'\\]|\\[\s\S])*'`
const COMMENT = String.raw`--[^\n]*|/\*[\s\S]*?\*/`

/** Finds question marks, and the comments and other patterns in which one is only text. */
export function scannerSkipping(...skipped: string[]): RegExp {
  return new RegExp([...skipped, COMMENT, String.raw`\?\??`].join('|'), 'g')
}

/** Replaces each `?` placeholder. A doubled one is an operator and is left as it is. */
export function replacePlaceholders(sql: string, scan: RegExp, replace: (index: number) => string): string {
  let index = 0
  return sql.replace(scan, (match) => (match === '?' ? replace(index++) : match))
}
