import { ESCAPED, QUOTED, scannerSkipping } from '../placeholders.js'

const DEEPEST_COMMENT = 8

/** Comments nest. A pattern cannot count, so one that lies too deep runs to the end, as does one that is left open. */
function blockComment(depth: number): string {
  if (depth > DEEPEST_COMMENT) return String.raw`/\*[\s\S]*`
  return String.raw`/\*(?:[^*/]|\*(?!/)|/(?!\*)|${blockComment(depth + 1)})*(?:\*/|$)`
}

export const scanner: RegExp = scannerSkipping(
  String.raw`\b[eE]${ESCAPED}`,
  QUOTED,
  String.raw`(?<![\w$])\$((?:[a-zA-Z_]\w*)?)\$[\s\S]*?\$\1\$`,
  blockComment(1),
)
