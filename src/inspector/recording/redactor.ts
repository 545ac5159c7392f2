import { isSecretName, isSecretParameter, withoutTokens } from '../../observation/secrets.js'
import { escapeRegExp } from '../../support/escape-regexp.js'
import { isPlainObject } from '../../support/types.js'

export const HIDDEN = '[hidden]'

const LONGEST_TEXT = 4000
/** How far past its cut a text is searched, so that the cut leaves no start of a secret. */
const MARGIN = 1000
const LONGEST_JSON = 200_000
const MOST_VALUES = 300
const MOST_SECRETS = 100
/** Hiding a shorter one wherever it occurs would tear ordinary words apart. */
const SHORTEST_SECRET = 4

const PATTERNS = [
  /(?<=\bBearer )[\w.~+/|=-]+/g,
  /(?<=\bBasic )[\w+/]{12,}=*/g,
  /(?<=:\/\/[^\s:/@]{0,100}:)[^\s/@]+(?=@)/g,
  /\$(?:argon2\w{1,2}|2[aby]|scrypt)\$[\w$=,+/.]+/g,
]
const LINK = /https?:\/\/[^\s"'<>]+/g
const AFTER_SECRET_SEGMENT = /(\/[\w-]{0,20}(?:reset|verif|invit|confirm|magic|token)[\w-]{0,20}\/)[^?#]+/i
const NAME = /([?&;])?(?<![\w-])([\w-]{2,60})\\?["']? ?[:=] ?/g
const VALUE = /\\?"[^"]*"?|'[^']*'?|[^\s"'&<>]+/y

/** Hides each value in `password=x`, `"token": "x"` and their like. */
function withoutNamedSecrets(text: string): string {
  let shown = ''
  let from = 0
  for (const { 0: lead, 1: inUrl, 2: name, index } of text.matchAll(NAME)) {
    if (index < from || !(inUrl ? isSecretParameter : isSecretName)(name!)) continue
    VALUE.lastIndex = index + lead.length
    if (!VALUE.test(text)) continue
    shown += text.slice(from, index + lead.length) + HIDDEN
    from = VALUE.lastIndex
  }
  return shown + text.slice(from)
}

function cut(text: string, longest: number): string {
  return text.length > longest ? `${text.slice(0, longest)}…` : text
}

/** The object or list that a text holds as JSON, if it does. */
function jsonIn(text: string): object | undefined {
  if (text.length > LONGEST_JSON || !/^[[{]/.test(text)) return undefined
  try {
    return JSON.parse(text) as object
  } catch {
    return undefined
  }
}

/** A map's entry, as a job stores one. */
function isSecretEntry(list: unknown[]): boolean {
  return list.length === 2 && typeof list[0] === 'string' && isSecretName(list[0])
}

/**
 * Turns the data of one request or job into short texts with no secrets. It knows a secret by its name or its shape,
 * and hides one that it has met wherever that turns up again.
 */
export class Redactor {
  /** The longest first, as one may be part of another. */
  readonly #secrets: string[] = []
  #pattern: RegExp | undefined

  learn(secret: unknown): void {
    const text = typeof secret === 'number' ? String(secret) : secret
    if (typeof text !== 'string' || text.length < SHORTEST_SECRET || text.length > MARGIN) return
    if (this.#secrets.length >= MOST_SECRETS || this.#secrets.includes(text)) return
    this.#secrets.push(text)
    this.#secrets.sort((one, other) => other.length - one.length)
    this.#pattern = undefined
  }

  /** Learns whatever the data holds under a secret's name. */
  learnFrom(data: unknown): void {
    const waiting: [value: unknown, isSecret: boolean][] = [[data, false]]
    for (const [value, isSecret] of waiting) {
      if (isSecret) this.learn(value)
      if (!Array.isArray(value) && !isPlainObject(value)) continue
      for (const [name, child] of Object.entries(value).slice(
        0,
        Math.max(MOST_VALUES * 10 - waiting.length, 0),
      ))
        waiting.push([child, isSecret || isSecretName(name)])
    }
  }

  text(text: string, longest: number = LONGEST_TEXT): string {
    let shown = text.slice(0, longest + MARGIN)
    for (const pattern of PATTERNS) shown = shown.replace(pattern, HIDDEN)
    shown = shown.replace(LINK, (link) => link.replace(AFTER_SECRET_SEGMENT, `$1${HIDDEN}`))
    shown = withoutTokens(withoutNamedSecrets(shown), HIDDEN)
    if (this.#secrets.length > 0) {
      this.#pattern ??= new RegExp(this.#secrets.map(escapeRegExp).join('|'), 'g')
      shown = shown.replace(this.#pattern, HIDDEN)
    }
    return cut(shown, longest)
  }

  /** Any value, as JSON. */
  json(value: unknown, indent: number = 2, longest: number = LONGEST_TEXT): string {
    this.learnFrom(value)
    return cut(
      JSON.stringify(this.#plain(value, { left: MOST_VALUES }), null, indent) ?? 'undefined',
      longest,
    )
  }

  /** Its message and stack, and those of its causes. */
  error(error: unknown, causes: number = 2): string {
    if (!(error instanceof Error)) return typeof error === 'string' ? this.text(error) : this.json(error)
    const frames = error.stack
      ?.slice(error.stack.indexOf(error.message) + error.message.length)
      .match(/^ +at .*$/gm)
    const own = [`${error.name}: ${this.text(error.message)}`, this.text(frames?.join('\n') ?? '')]
    const cause =
      causes > 0 && error.cause !== undefined && `Caused by ${this.error(error.cause, causes - 1)}`
    return [...own, cause].filter(Boolean).join('\n')
  }

  #plain(value: unknown, budget: { left: number }): unknown {
    budget.left--
    if (typeof value === 'string') {
      const json = jsonIn(value)
      return json ? this.#plain(json, budget) : this.text(value, LONGEST_TEXT / 2)
    }
    if (typeof value === 'bigint') return String(value)
    if (typeof value !== 'object' || value === null || value instanceof Date) return value
    if (ArrayBuffer.isView(value)) return `${value.byteLength} bytes`
    if (Array.isArray(value) && isSecretEntry(value)) return [value[0], HIDDEN]
    if (!Array.isArray(value) && !isPlainObject(value)) return `[${value.constructor.name}]`

    const entries: [string, unknown][] = []
    for (const [name, child] of Object.entries(value)) {
      if (budget.left <= 0) {
        entries.push(['…', '…'])
        break
      }
      entries.push([this.text(name, 200), this.#plain(isSecretName(name) ? HIDDEN : child, budget)])
    }
    return Array.isArray(value) ? entries.map(([, child]) => child) : Object.fromEntries(entries)
  }
}
