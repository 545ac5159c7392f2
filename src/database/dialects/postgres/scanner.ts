import { ESCAPED, QUOTED, scannerSkipping } from '../placeholders.js'

export const scanner: RegExp = scannerSkipping(
  String.raw`\b[eE]${ESCAPED}`,
  QUOTED,
  String.raw`(?<![\w$])\$((?:[a-zA-Z_]\w*)?)\$[\s\S]*?\$\1\$`,
)
