import { invalidMail } from './mail-error.js'

export interface Mailbox {
  name: string
  address: string
}

/** `'ada@example.com'`, `'Ada <ada@example.com>'`, or the two apart, for a name that a user has chosen. */
export type Address = string | { address: string; name?: string | null }

const ATOM = String.raw`[\p{L}\p{M}\d!#$%&'*+/=?^_\x60{|}~-]+`
const LABEL = String.raw`[\p{L}\d](?:[\p{L}\p{M}\d-]*[\p{L}\p{M}\d])?`
const ADDRESS = new RegExp(String.raw`^${ATOM}(?:\.${ATOM})*@${LABEL}(?:\.${LABEL})*$`, 'u')
const NAMED = /^([^<>,;:@"\p{Cc}]*)<([^<>]*)>$/u

/** Text for a header, in which a line break would start another. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim()
}

/** Exactly one recipient. nodemailer would make several of text with a comma or a line break. */
export function mailboxOf(given: unknown, field: string): Mailbox {
  const named = typeof given === 'string' ? NAMED.exec(given) : null
  const parts = typeof given === 'string' ? { name: named?.[1], address: named?.[2] ?? given } : given
  const { name, address } = Object(parts) as Partial<Record<keyof Mailbox, unknown>>
  if (typeof address !== 'string')
    throw invalidMail(`'${field}' holds no address. Give text, or { name: user.name, address: user.email }.`)
  const shown = name ?? ''
  if (typeof shown !== 'string') throw invalidMail(`The name in '${field}' must be text.`)
  if (address.length <= 254 && ADDRESS.test(address)) return { name: oneLine(shown), address }
  throw invalidMail(
    `${JSON.stringify(address)} in '${field}' is not one address. Give several as a list, and a name as { name, address }.`,
  )
}

export function mailboxesOf(given: unknown, field: string): Mailbox[] {
  return given === undefined ? [] : [given].flat().map((each) => mailboxOf(each, field))
}
