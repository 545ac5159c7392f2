import { Auth, DB, ForeignKeyConstraintError, HttpError, Injectable, ValidationError } from 'espalier'
import type { Role } from '../models/team-member.js'
import { Team } from '../models/team.js'
import type { User } from '../models/user.js'
import { roleTooLow, Roster } from './roster.js'

/** Changes to a team and its members. `actor` is the user who asks, and their role must allow it. */
@Injectable()
export class Teams {
  rename(team: Team, actor: User, name: string) {
    return Roster.change(team, async (roster) => {
      if (!roster.memberFor(actor).isAdmin) throw roleTooLow()
      await team.update({ name })
    })
  }

  changeRole(team: Team, actor: User, memberId: number, role: Role) {
    return Roster.change(team, async (roster) => {
      const member = roster.member(memberId)
      roster.assertManages(actor, member.role, role)
      if (role !== 'owner') roster.assertOwnerBesides(member)
      await member.update({ role })
      // Or they could get the old role back by an invitation of their own.
      await team.invitations().where('sender_id', member.id).whereNotIn('role', member.managedRoles).delete()
    })
  }

  remove(team: Team, actor: User, memberId: number) {
    return Roster.change(team, async (roster) => {
      const member = roster.member(memberId)
      roster.assertManages(actor, member.role)
      roster.assertOwnerBesides(member)
      await member.delete()
    })
  }

  leave(team: Team, user: User) {
    return Roster.change(team, async (roster) => {
      const member = roster.memberFor(user)
      roster.assertOwnerBesides(member)
      await member.delete()
    })
  }

  /** A team that still has records is not deleted. To have them go with it, delete them here first. */
  delete(team: Team, actor: User, typedName: string) {
    return Roster.change(team, async (roster) => {
      if (!roster.memberFor(actor).isOwner) throw roleTooLow()
      if (typedName !== roster.team.name)
        throw new ValidationError({ team_name: 'That is not the name of the team.' })
      try {
        await roster.team.delete()
      } catch (cause) {
        if (!(cause instanceof ForeignKeyConstraintError)) throw cause
        const message = `${team.name} still has records, so it was not deleted. Delete those first.`
        throw new HttpError(409, message, { code: 'E_TEAM_NOT_EMPTY', cause })
      }
    })
  }

  /** The user leaves every team, or none if one would have no owner. The teams keep their records. */
  deleteAccount(user: User) {
    return DB.transaction(
      async () => {
        // Always in one order, so that two of these do not wait for each other.
        const teams = (await Team.allOf(user)).sort((a, b) => a.id - b.id)
        for (const team of teams) await this.leave(team, user)
        await Auth.guard('api').revokeTokens(user)
        try {
          await user.delete()
        } catch (cause) {
          if (!(cause instanceof ForeignKeyConstraintError)) throw cause
          const records = cause.table ? `Records in ${cause.table}` : 'Records'
          const message =
            `${records} still name you, so your account was not deleted. ` +
            'Delete those that are your own, and ask each team to give its records to someone else.'
          throw new HttpError(409, message, { code: 'E_ACCOUNT_IN_USE', cause })
        }
      },
      { attempts: 3 },
    )
  }
}
