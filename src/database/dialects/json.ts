import { decimalText } from './decimal.js'

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

function isRounded(token: string): boolean {
  return /^-?\d{16,}$/.test(token) && decimalText(Number(token)) !== token
}

/** As JSON.parse, but an integer that a number would round is given as decimal text. */
export function parseJson(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text)
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (isRounded(token) ? `"${token}"` : token)))
}
