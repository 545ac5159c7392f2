import { isIP } from 'node:net'
import { domainToASCII } from 'node:url'
import { hasAddress, takesMail } from '../dns-records.js'
import type { RuleDefinitions } from '../field.js'
import { invalidRule } from '../invalid-rule.js'

function ipVersion(value: unknown): number {
  return typeof value === 'string' && !value.includes('%') ? isIP(value) : 0
}

const MAX_EMAIL_LENGTH = 1000
const ATOM = /^(?:[\w!#$%&'*+/=?^`{|}~-]|[^\p{ASCII}\p{C}\p{Z}])+$/u
const QUOTED = /^"(?:[^"\\\p{C}]|\\\P{C})*"$/u
const LABEL = /^(?!-)(?:[a-z\d-]|[^\p{ASCII}\p{C}\p{Z}])+(?<!-)$/iu
const EMAIL_STYLES = ['rfc', 'strict', 'filter', 'filter_unicode', 'dns']

function isDomain(domain: string): boolean {
  if (domain.startsWith('[')) return ipVersion(/^\[(?:IPv6:)?(.*)\]$/i.exec(domain)?.[1]) > 0
  if (!domain.split('.').every((label) => LABEL.test(label))) return false
  const ascii = /^\p{ASCII}*$/u.test(domain) ? domain : domainToASCII(domain)
  return ascii !== '' && ascii.length <= 253 && ascii.split('.').every((label) => label.length <= 63)
}

function isEmail(value: unknown, styles: readonly string[]): value is string {
  if (typeof value !== 'string' || value.length > MAX_EMAIL_LENGTH) return false
  const at = value.lastIndexOf('@')
  const [local, domain] = [value.slice(0, at), value.slice(at + 1)]
  if (at < 1 || !isDomain(domain)) return false
  if (!QUOTED.test(local) && !local.split('.').every((atom) => ATOM.test(atom))) return false
  return styles.every((style) => {
    if (style === 'rfc' || style === 'dns') return true
    if (local.length > 64 || value.length > 254 || !domain.includes('.')) return false
    if (style === 'strict') return !local.startsWith('"') && !domain.startsWith('[')
    return /^[!-~]+$/.test(style === 'filter' ? value : domain)
  })
}

const SCHEMES = (
  'afp blob chrome chrome-extension coap coaps content cvs data dav dns facetime feed file ftp geo git gopher ' +
  'http https imap ipp ipps irc irc6 ircs jabber ldap ldaps magnet mailto maps market mms mongodb news nfs ' +
  'nntp pop redis rediss rsync rtmp rtsp rtsps s3 sftp sip sips skype smb sms smtp snmp spotify ssh steam ' +
  'stun stuns svn tel telnet tftp tg turn turns udp urn view-source vnc webcal ws wss xmpp'
).split(' ')

const USER = String.raw`[\p{L}\p{N}_.%-]+`
const HOST = String.raw`[\p{L}\p{N}\p{So}_.-]+[\p{L}\p{N}]\.?|\[(?<ipv6>[\da-f:.]+)\]`
const PATH = String.raw`\p{L}\p{N}\-._~!$&'()*+,;=:@/%`
const URL_PATTERN = new RegExp(
  String.raw`^(?<scheme>[a-z][a-z\d+.-]*)://(?:(?:${USER}:)?${USER}@)?(?:${HOST})(?::\d+)?` +
    String.raw`(?:/[${PATH}]*)?(?:\?[${PATH}?\[\]]*)?(?:#[${PATH}?]*)?$`,
  'iu',
)

function isUrl(value: unknown, schemes: readonly string[]): value is string {
  if (typeof value !== 'string' || /%(?![\da-f]{2})/i.test(value)) return false
  const { scheme, ipv6 } = URL_PATTERN.exec(value)?.groups ?? {}
  if (!scheme || (ipv6 && ipVersion(ipv6) !== 6)) return false
  return (schemes.length > 0 ? schemes : SCHEMES).includes(scheme.toLowerCase())
}

const MAC_ADDRESS = /^(?:[\da-f]{2}([:-])(?:[\da-f]{2}\1){4}[\da-f]{2}|(?:[\da-f]{4}\.){2}[\da-f]{4})$/i

export const addressRules: RuleDefinitions = {
  email: {
    check: (value, styles) =>
      isEmail(value, styles) &&
      (!styles.includes('dns') || takesMail(value.slice(value.lastIndexOf('@') + 1))),
    prepare(styles) {
      const unknown = styles.find((style) => !EMAIL_STYLES.includes(style))
      if (unknown === undefined) return
      throw invalidRule(`The rule 'email' has no style '${unknown}'. Use any of ${EMAIL_STYLES.join(', ')}.`)
    },
  },
  url: { check: isUrl },
  active_url: {
    costly: true,
    check: (value) => isUrl(value, []) && URL.canParse(value) && hasAddress(new URL(value).hostname),
  },
  ip: { check: (value) => ipVersion(value) > 0 },
  ipv4: { check: (value) => ipVersion(value) === 4 },
  ipv6: { check: (value) => ipVersion(value) === 6 },
  mac_address: { check: (value) => typeof value === 'string' && MAC_ADDRESS.test(value) },
}
