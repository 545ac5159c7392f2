import { Job, type JobContext, type JobOptions } from '../queue/job.js'
import { MailError } from './mail-error.js'
import { Mailer } from './mailer.js'
import { recipientsOf, type SentMail } from './message.js'

/** A server that puts a sender off expects it back after some minutes. */
export const MAIL_JOB: JobOptions = {
  queue: 'mail',
  attempts: 8,
  backoff: ['5s', '1m', '5m', '15m', '1h'],
  timeout: '5m',
}

/** Each try is a step that records whom it reached, so that a later one goes only to the others. */
@Job('espalier.mail', MAIL_JOB)
export class SendMail {
  constructor(private readonly mailer: Mailer) {}

  async handle(mail: SentMail, job: JobContext): Promise<void> {
    let waiting = recipientsOf(mail)
    let failure: MailError | undefined
    const tryOnce = async () => {
      try {
        await this.mailer.deliver(mail, waiting)
        return waiting
      } catch (error) {
        if (!(error instanceof MailError)) throw error
        failure = error
        return error.accepted
      }
    }

    for (let number = 1; waiting.length > 0 && !failure; number++) {
      const reached = await job.step(`try ${number}`, tryOnce)
      waiting = waiting.filter((address) => !reached.includes(address))
    }
    if (!failure) return
    if (failure.refused.some(({ isTemporary }) => isTemporary)) throw failure
    job.fail(failure)
  }
}
