import { isIP } from 'node:net'
import { unescape } from 'node:querystring'
import { domainToASCII } from 'node:url'
import { messageOf } from '../support/espalier-error.js'
import type { MailSettings } from './mail-config.js'
import { MailError, type Refusal } from './mail-error.js'
import type { SentMail } from './message.js'

interface SmtpError {
  message: string
  recipient?: string
  responseCode?: number
  code?: string
  rejectedErrors?: SmtpError[]
}

/** The part of a nodemailer transporter that is used here. */
interface Transporter {
  sendMail(
    mail: object,
  ): Promise<{ rejected?: (string | { address: string })[]; rejectedErrors?: SmtpError[] }>
  close(): void
}

export interface LoadedFile {
  filename: string
  content: string | Buffer
  contentType?: string
  cid?: string
}

/** Each is shorter than the timeout of a mail's job, so that a try has ended before the next begins. */
const TIMEOUTS = { connectionTimeout: 20_000, greetingTimeout: 20_000, socketTimeout: 60_000 }

export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[(.*)\]$/, '$1').replace(/^::ffff:/, '')
  return bare === 'localhost' || bare === '::1' || (isIP(bare) === 4 && bare.startsWith('127.'))
}

/** nodemailer reports an address as it sent it, with its domain in ASCII. */
function comparable(address: string): string {
  const [local, domain = ''] = address.split('@')
  return `${local}@${domainToASCII(domain)}`
}

/** A login that is refused says nothing of the recipient, and may be mended before the next try. */
function refusalOf(address: string, error: SmtpError): Refusal {
  const isFinal = (error.responseCode ?? 0) >= 500 && error.code !== 'EAUTH'
  return { address, reason: messageOf(error), isTemporary: !isFinal }
}

/** Hands messages to nodemailer, which loads with the first. */
export class Smtp {
  readonly #settings: MailSettings
  #transporter: Promise<Transporter> | undefined

  constructor(settings: MailSettings) {
    this.#settings = settings
  }

  /** Whether its server is on this machine. Of a transport of the application's own, that is not known. */
  get isLocal(): boolean {
    const { transport, url, options } = this.#settings
    if (transport || 'host' in options || 'service' in options) return false
    const { hostname, searchParams } = new URL(url)
    return isLoopback(hostname) && !searchParams.has('service') && !searchParams.has('host')
  }

  /** Throws unless the server has taken it for every recipient. */
  async send(mail: SentMail, files: LoadedFile[], recipients: string[]): Promise<void> {
    const transporter = await (this.#transporter ??= this.#open())
    const refusalsAmong = (errors: SmtpError[], addresses: string[], fallback: SmtpError) =>
      addresses.map((address) => {
        const own = errors.find(({ recipient = '' }) => comparable(recipient) === comparable(address))
        return refusalOf(address, own ?? fallback)
      })

    const { rejected = [], rejectedErrors = [] } = await transporter
      .sendMail({
        ...mail,
        attachments: files,
        envelope: { from: mail.from.address, to: recipients },
        disableFileAccess: true,
        disableUrlAccess: true,
      })
      .catch((error: SmtpError) => {
        throw new MailError([], refusalsAmong(error.rejectedErrors ?? [], recipients, error), error)
      })
    if (rejected.length === 0) return

    const names = rejected.map((each) => (typeof each === 'string' ? each : each.address))
    const accepted = recipients.filter((address) => !names.map(comparable).includes(comparable(address)))
    const refused = names.map(
      (name) => recipients.find((each) => comparable(each) === comparable(name)) ?? name,
    )
    throw new MailError(accepted, refusalsAmong(rejectedErrors, refused, new Error('refused')))
  }

  async close(): Promise<void> {
    const transporter = await this.#transporter?.catch(() => undefined)
    transporter?.close()
  }

  async #open(): Promise<Transporter> {
    const { createTransport } = await import('nodemailer')
    const { transport, url, options } = this.#settings
    return createTransport(
      (transport ?? this.#smtpOptions(new URL(url), options)) as never,
    ) as unknown as Transporter
  }

  /** With a `url` among its options, nodemailer would drop the others. */
  #smtpOptions({ protocol, hostname, port, username, password, searchParams }: URL, stated: object): object {
    const secure = protocol === 'smtps:'
    const auth = username ? { user: unescape(username), pass: unescape(password) } : undefined
    const flags = [...searchParams].map(([name, text]) => [name, readParameter(text)] as const)
    const tls = flags
      .filter(([name]) => name.startsWith('tls.'))
      .map(([name, value]) => [name.slice(4), value])
    return {
      ...TIMEOUTS,
      host: hostname.replace(/^\[(.*)\]$/, '$1'),
      port: Number(port) || (secure ? 465 : 587),
      secure,
      auth,
      // Otherwise a server that does not offer STARTTLS would be sent the password in the clear.
      requireTLS: auth !== undefined && !isLoopback(hostname),
      tls: Object.fromEntries(tls),
      ...Object.fromEntries(flags),
      ...stated,
    }
  }
}

function readParameter(text: string): unknown {
  if (text === 'true' || text === 'false') return text === 'true'
  return /^\d+$/.test(text) ? Number(text) : text
}
