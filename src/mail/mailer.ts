import { createFacade } from '../container/facade.js'
import type { Logger } from '../container/logger.js'
import { isObserved, observe } from '../observation/observers.js'
import type { Duration } from '../support/duration.js'
import type { ViewName } from '../support/view-name.js'
import { compose, type Stationery } from './compose.js'
import type { MailSettings } from './mail-config.js'
import { type MailMessage, recipientsOf, type SentMail } from './message.js'
import { type LoadedFile, Smtp } from './smtp.js'

/** How many messages the `log` driver keeps, for the page that shows them. */
const KEPT = 50

export interface QueueMailOptions {
  delay?: Duration | Date
  /** Default `mail`. */
  queue?: string
}

/** What the `memory` and `log` drivers have kept. It exists whether or not mail is used. */
export class SentMessages {
  readonly all: SentMail[] = []
}

/** What the mailer needs of its application. */
export interface MailHost extends Omit<Stationery, 'from'> {
  settings: MailSettings
  isDevelopment: boolean
  kept: SentMessages
  logger(): Logger
  readFile(path: string, disk: string | undefined): Promise<Buffer>
  enqueue(mail: SentMail, options: QueueMailOptions): Promise<unknown>
}

export class Mailer {
  /** What the `memory` driver has been given, oldest first. The `log` driver keeps its last fifty here. */
  readonly sent: SentMail[]
  readonly #host: MailHost
  readonly #smtp: Smtp | undefined

  /** @internal */
  constructor(host: MailHost) {
    const { settings, isDevelopment } = host
    const smtp = settings.driver === 'smtp' ? new Smtp(settings) : undefined
    this.#host = host
    this.sent = host.kept.all
    this.#smtp = !isDevelopment || settings.sendInDevelopment || smtp?.isLocal ? smtp : undefined
  }

  /**
   * Sends a message now. It throws unless the server has taken it for every recipient.
   *
   * ```ts
   * await Mail.send({ to: user.email, subject: 'Your invoice', view: 'mail/invoice', data: { invoice } })
   * ```
   */
  async send<View extends string>(
    message: MailMessage & { view?: ViewName<View> },
  ): Promise<{ messageId: string }> {
    const mail = await this.#compose(message)
    await this.deliver(mail, recipientsOf(mail))
    return { messageId: mail.messageId }
  }

  /**
   * Renders a message now, and has a job send it. Inside a transaction, it goes only if that commits.
   * @example
   * await Mail.queue({ to: user.email, subject: 'Welcome', view: 'mail/welcome', data: { user } })
   */
  async queue<View extends string>(
    message: MailMessage & { view?: ViewName<View> },
    options: QueueMailOptions = {},
  ): Promise<{ messageId: string }> {
    const mail = await this.#compose(message)
    await this.#host.enqueue(mail, options)
    return { messageId: mail.messageId }
  }

  /** @internal */
  deliver(mail: SentMail, recipients: string[]): Promise<void> {
    const deliver = () => this.#deliver(mail, recipients)
    if (!isObserved()) return deliver()
    const { driver } = this.#host.settings
    const used = driver === 'smtp' && !this.#smtp ? 'log' : driver
    return observe({ kind: 'mail', driver: used, recipients, message: mail }, deliver)
  }

  /** @internal */
  async close(): Promise<void> {
    await this.#smtp?.close()
  }

  async #deliver(mail: SentMail, recipients: string[]): Promise<void> {
    const files = await Promise.all(mail.attachments.map((attachment) => this.#load(attachment)))
    if (this.#smtp) return this.#smtp.send(mail, files, recipients)

    const { driver } = this.#host.settings
    this.sent.push({ ...mail, attachments: files })
    if (driver === 'memory') return
    if (this.sent.length > KEPT) this.sent.shift()
    const details = { to: recipients, subject: mail.subject, text: mail.text }
    if (driver === 'log') this.#host.logger().info(details, 'Mail was logged, and not sent')
    else
      this.#host
        .logger()
        .warn(details, 'Mail was not sent, as this is development. See mail.sendInDevelopment')
  }

  #compose(message: MailMessage): Promise<SentMail> {
    const { settings, appName } = this.#host
    const from = settings.from ?? (this.#smtp ? undefined : { name: appName, address: 'hello@example.com' })
    return compose(message, { ...this.#host, from })
  }

  async #load(attachment: SentMail['attachments'][number]): Promise<LoadedFile> {
    const { filename, contentType, cid } = attachment
    const given =
      'path' in attachment ? await this.#host.readFile(attachment.path, attachment.disk) : attachment.content
    return { filename, contentType, cid, content: typeof given === 'string' ? given : Buffer.from(given) }
  }
}

export const Mail: Mailer = createFacade('Mail', Mailer)
