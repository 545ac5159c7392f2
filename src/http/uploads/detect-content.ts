import { isUtf8 } from 'node:buffer'
import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { fileTypeFromFile } from 'file-type'
import { lookup } from 'mime-types'
import type { ContentKind } from './uploaded-file.js'

const HEAD_BYTES = 4096
const UNKNOWN: ContentKind = { extension: null, mimeType: 'application/octet-stream' }

/** Formats that may be all text. In other text, a signature is chance: a CSV may begin with "BM" and be no bitmap. */
const TEXTUAL = ['pdf', 'ps', 'eps', 'rtf', 'ics', 'vcf', 'vtt', 'stl', 'pgp']
/** Content cannot tell the members of these families apart, so there the client's extension is believed. */
const PLAIN_TEXT = ['csv', 'tsv', 'md', 'yaml', 'yml', 'srt']
const COMPOUND_FILE = ['doc', 'xls', 'ppt', 'msg']

const BINARY = /[^\P{Cc}\t\n\v\f\r\x80-\x9f]/u

function kindOf(extension: string): ContentKind {
  return { extension, mimeType: lookup(extension) || 'text/plain' }
}

function textKind(text: string, claimed: string): ContentKind {
  const start = text.trimStart().toLowerCase()
  if (start.startsWith('<')) {
    if (/<(?:!doctype html|html|head|body)[\s>]/.test(start)) return kindOf('html')
    if (/<svg[\s>]/.test(start)) return kindOf('svg')
    if (start.startsWith('<?xml')) return kindOf('xml')
    if (/<(?:script|iframe|style|table|title|a href)[\s>=]/.test(start)) return kindOf('html')
  }
  if (/^\{\s*["}]/.test(start) || (claimed === 'json' && start.startsWith('['))) return kindOf('json')
  return kindOf(PLAIN_TEXT.includes(claimed) ? claimed : 'txt')
}

/** What a file is by its content. `claimed` is the client's extension. */
export async function detectContent(path: string, claimed: string): Promise<ContentKind> {
  const head = await buffer(createReadStream(path, { end: HEAD_BYTES - 1 }))
  if (head.length === 0) return { extension: null, mimeType: 'application/x-empty' }
  const order = { fffe: 'utf-16le', feff: 'utf-16be' }[head.toString('hex', 0, 2)]
  const text = order ? new TextDecoder(order).decode(head) : head.toString()
  const isText = !BINARY.test(text)

  const found = await fileTypeFromFile(path).catch(() => undefined)
  const isSureText =
    isText && (order !== undefined || isUtf8(head.subarray(0, 64))) && !/^GIF8[79]a/.test(text)
  if (!found || found.ext === 'xml' || (isSureText && !TEXTUAL.includes(found.ext)))
    return isText ? textKind(text, claimed) : UNKNOWN
  if (found.ext === 'cfb' && COMPOUND_FILE.includes(claimed)) return kindOf(claimed)
  return { extension: found.ext, mimeType: found.mime }
}
