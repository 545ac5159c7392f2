import { HttpError, Injectable, Queue, ValidationError } from 'espalier'
import { SendTeamInvitation } from '../jobs/send-team-invitation.js'
import { TeamInvitation } from '../models/team-invitation.js'
import type { Role } from '../models/team-member.js'
import type { Team } from '../models/team.js'
import type { User } from '../models/user.js'
import { Roster } from './roster.js'

const LIFETIME = 7 * 24 * 60 * 60 * 1000

export function deadInvitation(): HttpError {
  const message = 'This invitation has expired, or has been used or withdrawn. Please ask for a new one.'
  return new HttpError(410, message, { code: 'E_INVITATION_GONE' })
}

@Injectable()
export class TeamInvitations {
  /** Takes the place of an earlier invitation to the address. The mail goes only if all of this commits. */
  send(team: Team, actor: User, { email, role }: { email: string; role: Role }) {
    return Roster.change(team, async (roster) => {
      roster.assertManages(actor, role)
      const expires_at = new Date(Date.now() + LIFETIME)
      const invitation = team
        .invitations()
        .make({ sender_id: roster.memberFor(actor).id, email, role, expires_at })

      const members = await team.members().with('user').get()
      if (members.some((member) => invitation.isFor(member.$$user))) {
        throw new ValidationError({ email: 'That address belongs to a member already.' })
      }
      for (const earlier of await team.invitations().get()) {
        if (!earlier.isFor(invitation)) continue
        roster.assertManages(actor, earlier.role)
        await earlier.delete()
      }

      await invitation.save()
      await Queue.dispatch(SendTeamInvitation, { id: invitation.id })
      return invitation
    })
  }

  withdraw(team: Team, actor: User, id: number) {
    return Roster.change(team, async (roster) => {
      const invitation = await team.invitations().findOrFail(id)
      roster.assertManages(actor, invitation.role)
      await invitation.delete()
    })
  }

  /** Gives the team, which is now the user's current one. A member keeps the role that they have. */
  async accept(token: string, user: User): Promise<Team> {
    const invitation = await TeamInvitation.findByToken(token)
    if (!invitation) throw deadInvitation()
    if (!invitation.isFor(user)) {
      throw new HttpError(403, 'This invitation is for another email address.', { code: 'E_WRONG_INVITEE' })
    }

    return Roster.change(invitation.$$team, async ({ team, members }) => {
      // Of two requests at once, only one finds it still there.
      if ((await TeamInvitation.whereKey(invitation.id).delete()) === 0) throw deadInvitation()
      await team.makeCurrentFor(user)
      if (!members.some(({ user_id }) => user_id === user.id)) {
        await team.members().create({ user_id: user.id, role: invitation.role })
      }
      return team
    })
  }
}
