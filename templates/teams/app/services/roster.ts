import { DB, HttpError } from 'espalier'
import type { Role, TeamMember } from '../models/team-member.js'
import { Team } from '../models/team.js'
import type { User } from '../models/user.js'

export function notAMember(): HttpError {
  return new HttpError(403, 'You are not a member of that team.', { code: 'E_NOT_A_MEMBER' })
}

export function roleTooLow(): HttpError {
  return new HttpError(403, 'Your role in this team does not allow that.', { code: 'E_ROLE_TOO_LOW' })
}

/** A team's members, while nobody else can change them. */
export class Roster {
  private constructor(
    readonly team: Team,
    readonly members: TeamMember[],
  ) {}

  /** Runs the work in a transaction that holds the team's row, so that changes to one team take turns. */
  static change<T>({ id }: Team, work: (roster: Roster) => Promise<T>): Promise<T> {
    return DB.transaction(
      async () => {
        const team = await Team.query().lockForUpdate().findOrFail(id)
        // On MySQL only a locking read is sure to see what the last turn has written.
        const members = await team.members().lockForUpdate().get()
        return work(new Roster(team, [...members]))
      },
      { attempts: 3 },
    )
  }

  memberFor(user: User): TeamMember {
    const member = this.members.find(({ user_id }) => user_id === user.id)
    if (!member) throw notAMember()
    return member
  }

  member(id: number): TeamMember {
    const member = this.members.find((each) => each.id === id)
    if (!member) throw new HttpError(404, 'The team has no such member.')
    return member
  }

  assertManages(user: User, ...roles: Role[]) {
    const { managedRoles } = this.memberFor(user)
    if (!roles.every((role) => managedRoles.includes(role))) throw roleTooLow()
  }

  assertOwnerBesides(member: TeamMember) {
    if (this.members.some((other) => other.isOwner && other !== member)) return
    const message = `${this.team.name} would have no owner. First make another member an owner, or delete the team.`
    throw new HttpError(409, message, { code: 'E_LAST_OWNER' })
  }
}
