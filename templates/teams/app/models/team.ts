import { DB, Model, Tenant } from 'espalier'
import { TeamInvitation } from './team-invitation.js'
import { TeamMember } from './team-member.js'
import type { User } from './user.js'

export class Team extends Model {
  $fillable = ['name']

  /** Makes a team with this user as its owner, and makes it their current team. */
  static createFor(user: User, name: string): Promise<Team> {
    return DB.transaction(async () => {
      const team = await Team.create({ name })
      await team.makeCurrentFor(user)
      await team.members().create({ user_id: user.id, role: 'owner' })
      return team
    })
  }

  /** The team that the `team` middleware has chosen. A job has the team that dispatched it. */
  static async current(): Promise<Team> {
    const id = Tenant.current()
    if (id === undefined)
      throw new Error(`No team is chosen. Add the 'team' middleware, or call Tenant.run().`)
    return Team.where('id', id).firstOrFail()
  }

  /** The user's teams. It reads no replica, so that a removed member is out at once. */
  static async allOf(user: User): Promise<Team[]> {
    const joined = TeamMember.where('user_id', user.id).select('team_id')
    return [...(await Team.whereIn('id', joined).orderBy('name').orderBy('id').usePrimary().get())]
  }

  /** The one of the user's teams that their browser shows. */
  static currentAmong(teams: Team[], user: User): Team | undefined {
    return teams.find(({ id }) => id === user.current_team_id) ?? teams[0]
  }

  members() {
    return this.hasMany(TeamMember)
  }

  invitations() {
    return this.hasMany(TeamInvitation)
  }

  async makeCurrentFor(user: User) {
    await user.forceFill({ current_team_id: this.id }).save()
  }
}
