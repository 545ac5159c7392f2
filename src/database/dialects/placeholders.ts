const QUOTED = String.raw`'[^']*'|"[^"]*"`
const COMMENT = String.raw`--[^\n]*|/\*[\s\S]*?\*/`
const ESCAPED = String.raw`'(?:[^'\\]|\\[\s\S])*'`

function scanner(...skipped: string[]): RegExp {
  return new RegExp([...skipped, COMMENT, String.raw`\?\??`].join('|'), 'g')
}

/** Each finds question marks, and the strings, names and comments in which one is only text. */
export const scanners = {
  postgres: scanner(
    String.raw`\b[eE]${ESCAPED}`,
    QUOTED,
    String.raw`(?<![\w$])\$((?:[a-zA-Z_]\w*)?)\$[\s\S]*?\$\1\$`,
  ),
  mysql: scanner(ESCAPED, String.raw`"(?:[^"\\]|\\[\s\S])*"`, '`[^`]*`', '#[^\\n]*'),
  sqlite: scanner(QUOTED, '`[^`]*`', String.raw`\[[^\]]*\]`),
}

/** Replaces each `?` placeholder. A doubled one is an operator and is left as it is. */
export function replacePlaceholders(sql: string, scan: RegExp, replace: (index: number) => string): string {
  let index = 0
  return sql.replace(scan, (match) => (match === '?' ? replace(index++) : match))
}
