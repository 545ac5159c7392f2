import { ESCAPED, scannerSkipping } from '../placeholders.js'

export const scanner: RegExp = scannerSkipping(
  ESCAPED,
  String.raw`"(?:[^"\\]|\\[\s\S])*"`,
  '`[^`]*`',
  '#[^\\n]*',
)
