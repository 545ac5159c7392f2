import { Injectable } from '../../container/decorators.js'
import { createFacade } from '../../container/facade.js'
import { Encrypter } from '../../crypto/encrypter.js'
import { EventDispatcher } from '../../events/event-dispatcher.js'
import { MAIL_JOB } from '../../mail/send-mail-job.js'
import { Job } from '../../queue/job.js'
import { QueueManager } from '../../queue/queue-manager.js'
import { idOf, type UserId } from '../auth-user.js'
import { Verified } from '../events.js'
import { AccountHost, emailOf, type LinkMail, providerNameOf, usersOf } from './account-host.js'

const PURPOSE = 'verify-email'

const MAIL: LinkMail = {
  view: 'mail/verify-email',
  subject: 'Confirm your email address',
  intro: 'Please confirm that this address is yours.',
  label: 'Confirm my address',
  outro: 'If you have no account with us, you can ignore this message.',
}

export function isVerified(user: object): boolean {
  return Boolean((user as { email_verified_at?: unknown }).email_verified_at)
}

function signedText(host: AccountHost, user: object, expires: string): string {
  return JSON.stringify([providerNameOf(host), String(idOf(user)), emailOf(user), expires])
}

@Job('espalier.verification-link', MAIL_JOB)
export class SendVerificationLink {
  constructor(
    private readonly host: AccountHost,
    private readonly encrypter: Encrypter,
  ) {}

  async handle({ id }: { id: UserId }): Promise<void> {
    const { host } = this
    const user = await usersOf(host).retrieveById(id)
    if (!user || isVerified(user)) return
    const expires = String(Math.round(host.clock.now() + host.settings.verifyLifetime))
    const token = `${expires}-${this.encrypter.sign(signedText(host, user, expires), PURPOSE)}`
    await host.send(user, MAIL, `${host.urlOf(host.settings.verifyPath)}/${token}`)
  }
}

@Injectable()
export class EmailVerifier {
  /** @internal */
  constructor(
    private readonly host: AccountHost,
    private readonly queue: QueueManager,
    private readonly encrypter: Encrypter,
    private readonly events: EventDispatcher,
  ) {}

  /** Mails a link to the user's address, unless that is verified. */
  async send(user: object): Promise<void> {
    await this.queue.dispatch(SendVerificationLink, { id: idOf(user) })
  }

  /** Sets `email_verified_at`. False when the link has expired, or is for another user or an earlier address. */
  async verify(user: object, token: string): Promise<boolean> {
    const [, expires = '', signature] = /^(\d+)-(.+)$/.exec(String(token)) ?? []
    const isSigned = this.encrypter.verify(signedText(this.host, user, expires), signature, PURPOSE)
    if (!isSigned || Number(expires) <= this.host.clock.now()) return false
    if (isVerified(user)) return true

    const users = usersOf(this.host)
    const unchanged = { email: emailOf(user), email_verified_at: null }
    if (await users.updateIf(user, unchanged, { email_verified_at: new Date(this.host.clock.now()) })) {
      await this.events.dispatch(new Verified(user))
      return true
    }
    // Another request has just verified it, or changed it.
    const stored = await users.retrieveById(idOf(user))
    return stored !== null && isVerified(stored) && emailOf(stored) === emailOf(user)
  }
}

export const EmailVerification: EmailVerifier = createFacade('EmailVerification', EmailVerifier)
