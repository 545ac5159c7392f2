import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { extname } from 'node:path'
import jsTokens from 'js-tokens'

const UNSEEN = /Comment$|^WhiteSpace$|^LineTerminatorSequence$/
/** What compilers and formatters add or remove at will. */
const OPTIONAL = new Set([';', ',', '(', ')', 'export', 'default', '"use strict"'])
const IMPORT_OR_EXPORT_LIST = /^(import\s[^"]*"[^"]*"|export\s*\{[^}]*\}).*$/gm

/**
 * A digest of what a migration's file does. Types, comments, imports, layout and line endings
 * are left out, so the source and its compiled file have the same one.
 */
export async function checksumOf(path: string): Promise<string> {
  const { transform } = await import('@oxc-node/core')
  const source = (await readFile(path, 'utf8')).replace(/\r\n?/g, '\n')
  // Printing gives quotes and numbers one spelling. The path is one that no tsconfig.json covers.
  const printed = transform(`/migration${extname(path).endsWith('ts') ? '.ts' : '.js'}`, source).source()
  const tokens = [...jsTokens(printed.replace(IMPORT_OR_EXPORT_LIST, ''))]
    .filter(({ type, value }) => !UNSEEN.test(type) && !OPTIONAL.has(value))
    .map(({ value }) => value)
  return createHash('sha256').update(tokens.join(' ')).digest('hex')
}
