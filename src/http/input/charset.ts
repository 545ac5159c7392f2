import { isUtf8 } from 'node:buffer'
import { createRequire } from 'node:module'
import { HttpError } from '../errors/http-error.js'

export type Decode = (bytes: Buffer) => string

interface Iconv {
  decode(bytes: Buffer, encoding: string): string
}

export function invalidText(charset: string): HttpError {
  const message = `The request has bytes that are not valid ${charset}. Send UTF-8, or name a body's charset in Content-Type.`
  return new HttpError(400, message, { code: 'E_INVALID_TEXT' })
}

export function unsupportedCharset(label: string): HttpError {
  const message = `The charset ${JSON.stringify(label)} is not supported. Send UTF-8.`
  return new HttpError(415, message, { code: 'E_UNSUPPORTED_CHARSET' })
}

export const decodeUtf8: Decode = (bytes) => {
  if (isUtf8(bytes)) return bytes.toString()
  throw invalidText('UTF-8')
}

function strictDecoder(label: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(label, { fatal: true, ignoreBOM: true })
  } catch {
    throw unsupportedCharset(label)
  }
}

/** Takes the labels that browsers do. Bytes that the charset does not have are refused, never replaced. */
export function decoderFor(label: string | undefined): Decode {
  if (label === undefined || /^utf-?8$/i.test(label)) return decodeUtf8
  const decoder = strictDecoder(label)
  // Some releases of Node read this one as ISO-8859-1, and lose the euro sign and the curly quotes.
  if (decoder.encoding === 'windows-1252') {
    const iconv = createRequire(import.meta.url)('iconv-lite') as Iconv
    return (bytes) => iconv.decode(bytes, 'windows-1252')
  }
  return (bytes) => {
    try {
      return decoder.decode(bytes)
    } catch {
      throw invalidText(label)
    }
  }
}

/** Whether the first bytes say how a body is encoded: a byte-order mark, or the zero of a wide character. */
export function hasByteOrder(bytes: Buffer): boolean {
  return /^(?:efbbbf|fffe|feff|00|..00)/.test(bytes.toString('hex', 0, 3))
}

/** A whole body as text. A byte-order mark outranks the label, as it does in a browser. */
export function decodeDocument(bytes: Buffer, label: string | undefined): string {
  const [first, second, third] = [bytes[0], bytes[1], bytes[2]]
  if (first === 0xef && second === 0xbb && third === 0xbf) return decodeUtf8(bytes.subarray(3))
  if ((first === 0 && second === 0) || (third === 0 && bytes[3] === 0)) throw unsupportedCharset('UTF-32')
  if (first === 0xff && second === 0xfe) return decoderFor('utf-16le')(bytes.subarray(2))
  if (first === 0xfe && second === 0xff) return decoderFor('utf-16be')(bytes.subarray(2))
  // JSON and forms begin with an ASCII character, so a zero byte beside it tells UTF-16 and its order.
  if (first === 0 || second === 0) return decoderFor(first === 0 ? 'utf-16be' : 'utf-16le')(bytes)
  return decoderFor(label)(bytes)
}
