import { EspalierError } from '../support/espalier-error.js'

export function invalidMail(problem: string): EspalierError {
  return new EspalierError('E_INVALID_MAIL', `${problem} Nothing was sent.`)
}

export interface Refusal {
  address: string
  reason: string
  /** Whether trying again later could help. */
  isTemporary: boolean
}

/** A message has not reached every recipient. */
export class MailError extends EspalierError {
  constructor(
    /** Those whom it has reached, and who would get it twice if it were sent again. */
    readonly accepted: string[],
    readonly refused: Refusal[],
    cause?: unknown,
  ) {
    const reasons = refused.map(({ address, reason }) => `${address} (${reason})`).join(', ')
    const others = accepted.length > 0 ? ` It has gone to ${accepted.join(', ')}.` : ''
    super(
      'E_MAIL_NOT_SENT',
      `The message was not sent to ${reasons}.${others} Check the address, and the mail settings.`,
      { cause },
    )
  }
}
