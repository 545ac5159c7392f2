import { messageOf } from '../support/espalier-error.js'
import { invalidRule } from './invalid-rule.js'

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' }

const POSIX_CLASSES: Record<string, string> = {
  alpha: 'A-Za-z',
  alnum: 'A-Za-z0-9',
  digit: '0-9',
  lower: 'a-z',
  upper: 'A-Z',
  xdigit: '0-9A-Fa-f',
  word: '\\w',
  space: '\\s',
  blank: ' \\t',
  punct: '!-\\/:-@\\[-`\\{-~',
  graph: '!-~',
  print: ' -~',
  ascii: '\\x00-\\x7f',
  cntrl: '\\x00-\\x1f\\x7f',
}

const END = '(?![^])'
const END_OR_LAST_NEWLINE = `(?=\\n?${END})`
const ANCHORS: Record<string, string> = { A: '(?<![^])', z: END, Z: END_OR_LAST_NEWLINE }

const ESCAPE = String.raw`\\(?:[pPxu]\{[^}]*\}|[pP].|.)`
const CLASS = String.raw`\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]`
const TOKEN = new RegExp(String.raw`${ESCAPE}|${CLASS}|\{\d+(?:,\d*)?\}|\(\?P<|.`, 'gsu')
const CLASS_TOKEN = new RegExp(String.raw`${ESCAPE}|\[:(\w+):\]|\]`, 'gsu')

/** The body and flags of `/body/flags`, with any delimiter; nothing while the pattern is unfinished. */
export function splitDelimited(pattern: string): { body: string; flags: string } | undefined {
  const text = pattern.trim()
  const opener = /^[^\w\\]/.exec(text)?.[0]
  const end = opener ? text.lastIndexOf(CLOSERS[opener] ?? opener) : 0
  const [body, flags] = [text.slice(1, end), text.slice(end + 1)]
  const endIsEscaped = body.replaceAll('\\\\', '').endsWith('\\')
  return end > 0 && /^[a-z]*$/i.test(flags) && !endIsEscaped ? { body, flags } : undefined
}

/** A pattern in PHP's dialect as a JavaScript one. */
export function compilePattern(pattern: string): RegExp {
  const parts = splitDelimited(pattern)
  if (!parts || /[^imsuxD]/.test(parts.flags)) {
    throw invalidRule(`${pattern} is not a pattern. Write it as /pattern/, with any of the flags imsuxD.`)
  }
  const [inline = '', inlineFlags = ''] = /^\(\?([imsx]+)\)/.exec(parts.body) ?? []
  const flags = parts.flags + inlineFlags
  let inComment = false
  const source = parts.body.slice(inline.length).replace(TOKEN, (token) => {
    if (!flags.includes('x')) return translate(token, flags)
    inComment = token === '#' || (inComment && token !== '\n')
    return inComment || token.trim() === '' ? '' : translate(token, flags)
  })
  try {
    return new RegExp(source, ['u', ...new Set(flags.match(/[ims]/g))].join(''))
  } catch (error) {
    throw invalidRule(`The pattern ${pattern} cannot be used (${messageOf(error)}). Rewrite it as a RegExp.`)
  }
}

function translate(token: string, flags: string): string {
  const unicode = flags.includes('u')
  if (token === '$' && !flags.includes('m')) return flags.includes('D') ? END : END_OR_LAST_NEWLINE
  if (token === '(?P<') return '(?<'
  if (token === '{' || token === '}' || token === ']') return `\\${token}`
  if (token.startsWith('\\')) {
    if (unicode && token === '\\W') return `[^${members('\\w', true)}]`
    if (token === '\\w' || token === '\\h') return `[${members(token, unicode)}]`
    return ANCHORS[token.slice(1)] ?? members(token, unicode)
  }
  if (!token.startsWith('[') || token.length === 1) return token
  const inner = token.slice(1, -1).replace(CLASS_TOKEN, (member, posix?: string) => {
    return posix ? (POSIX_CLASSES[posix] ?? member) : members(member === ']' ? '\\]' : member, unicode)
  })
  return `[${inner}]`
}

/** An escape in a form that is right inside a character class. */
function members(escape: string, unicode: boolean): string {
  const [, kind = '', argument = ''] = /^\\(.)\{?([^}]*)/su.exec(escape) ?? []
  if (kind === 'p' || kind === 'P') {
    return `\\${kind}{${/^[A-Z][a-z]{2,}$/.test(argument) ? 'Script=' : ''}${argument}}`
  }
  if (kind === 'x' && argument) return `\\u{${argument}}`
  if (kind === 'h') return '\\t\\p{Zs}'
  if (unicode && kind === 'w') return '\\p{L}\\p{N}_'
  if (unicode && kind === 'd') return '\\p{Nd}'
  if (unicode && kind === 'D') return '\\P{Nd}'
  return /[a-z\d]/i.test(kind) || !kind ? escape : `\\u{${kind.codePointAt(0)!.toString(16)}}`
}
