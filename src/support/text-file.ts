import { readFileSync } from 'node:fs'

function encodingOf(bytes: Buffer): string {
  // Windows PowerShell redirects output as UTF-16. With no byte-order mark, the zero bytes give it away.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return 'utf-16le'
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return 'utf-16be'
  return 'utf-8'
}

/**
 * A file that a person has written, in UTF-8 or UTF-16, without its byte-order mark.
 *
 * @param invalid Makes the error for any other encoding, from a sentence that gives the cause and the fix.
 */
export function readTextFile(file: string, invalid: (problem: string) => Error): string {
  const bytes = readFileSync(file)
  let text: string
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes)
  } catch {
    throw invalid('it is neither UTF-8 nor UTF-16. Save it as UTF-8.')
  }
  if (!text.includes('\0')) return text
  throw invalid('it is UTF-32, or mixes encodings, as after ">>" in PowerShell. Save it as UTF-8.')
}
