import { randomBytes } from 'node:crypto'
import { Job, Mail } from 'espalier'
import { hashOf, TeamInvitation } from '../models/team-invitation.js'

/** The job makes the link's token, so that no table ever holds more than its hash. */
@Job('teams.send-invitation', { queue: 'mail', attempts: 8, backoff: ['5s', '1m', '5m', '15m', '1h'] })
export class SendTeamInvitation {
  async handle({ id }: { id: number }) {
    const invitation = await TeamInvitation.with('team', 'sender.user').usePrimary().find(id)
    // It may have been withdrawn since.
    if (!invitation) return

    const token = randomBytes(32).toString('base64url')
    await TeamInvitation.whereKey(id).update({ token_hash: hashOf(token) })
    await Mail.send({
      to: invitation.email,
      subject: `Join ${invitation.$$team.name}`,
      view: 'mail/team-invitation',
      data: { invitation, token },
    })
  }
}
