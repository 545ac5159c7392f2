import { AssertionError } from 'node:assert'
import { inspect } from 'node:util'
import { SentMessages } from '../mail/mailer.js'
import { recipientsOf, type SentMail } from '../mail/message.js'
import type { Application } from '../foundation/application.js'
import { QueueManager } from '../queue/queue-manager.js'

/** What a message must have. Text must be contained, and a pattern must match. */
export interface MailFilter {
  to?: string
  subject?: string | RegExp
  text?: string | RegExp
}

export interface TestMail extends SentMail {
  /** The path of the first link in the text that contains this, for a client to follow. */
  link(part?: string): string
}

function fits(text: string, wanted: string | RegExp | undefined): boolean {
  return wanted instanceof RegExp ? wanted.test(text) : text.includes(wanted ?? '')
}

function withLinks(mail: SentMail): TestMail {
  const link = (part = '') => {
    const found = mail.text.match(/https?:\/\/[^\s<>"]+/g)?.find((url) => url.includes(part))
    if (!found) throw new AssertionError({ message: `The message has no link with '${part}':\n${mail.text}` })
    const { pathname, search } = new URL(found)
    return pathname + search
  }
  return { ...mail, link }
}

/** The mail of an application under test. Each question first runs the jobs that wait on the `mail` queue. */
export class Mailbox {
  readonly #app: Application

  /** @internal */
  constructor(app: Application) {
    this.#app = app
  }

  /** The messages that fit, oldest first. */
  sent({ to, subject, text }: MailFilter = {}): Promise<TestMail[]> {
    return this.#app.run(async () => {
      await this.#sendQueued()
      return this.#app
        .make(SentMessages)
        .all.filter((mail) => to === undefined || recipientsOf(mail).includes(to))
        .filter((mail) => fits(mail.subject, subject) && fits(mail.text, text))
        .map(withLinks)
    })
  }

  /** Gives the latest message that fits. */
  async assertSent(filter: MailFilter = {}): Promise<TestMail> {
    const found = (await this.sent(filter)).at(-1)
    if (found) return found
    throw new AssertionError({ message: `No message fits ${inspect(filter)}. ${await this.#summary()}` })
  }

  async assertNothingSent(filter: MailFilter = {}): Promise<void> {
    if ((await this.sent(filter)).length === 0) return
    throw new AssertionError({ message: `A message fits ${inspect(filter)}. ${await this.#summary()}` })
  }

  async #summary(): Promise<string> {
    const lines = (await this.sent()).map(
      (mail) => `\n  '${mail.subject}' to ${recipientsOf(mail).join(', ')}`,
    )
    return lines.length > 0 ? `Sent:${lines.join('')}` : 'None was sent.'
  }

  async #sendQueued(): Promise<void> {
    const queue = this.#app.make(QueueManager)
    const waiting = await queue.size('mail').catch((error: { code?: string }) => {
      if (error.code === 'E_QUEUE_TABLE_MISSING' || error.code === 'E_NO_DATABASE') return 0
      throw error
    })
    if (waiting > 0) await (await queue.work({ queues: ['mail'], stopWhenEmpty: true })).stopped
  }
}
