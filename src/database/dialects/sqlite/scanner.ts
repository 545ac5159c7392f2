import { QUOTED, scannerSkipping } from '../placeholders.js'

export const scanner: RegExp = scannerSkipping(QUOTED, '`[^`]*`', String.raw`\[[^\]]*\]`)
