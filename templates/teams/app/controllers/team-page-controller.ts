import { Controller, Delete, Get, HttpContext, Post, Put, UseMiddleware } from 'espalier'
import { Team } from '../models/team.js'
import { NewInvitation, RoleChange, TeamDeletion, TeamName } from '../requests/team.js'
import { notAMember } from '../services/roster.js'
import { TeamInvitations } from '../services/team-invitations.js'
import { Teams } from '../services/teams.js'

/** The current team, for browsers. */
@Controller('/team', { name: 'team' })
@UseMiddleware('web', 'auth', 'team')
export class TeamPageController {
  constructor(
    private readonly teams: Teams,
    private readonly invitations: TeamInvitations,
  ) {}

  @Get('/', { name: 'show' })
  async show({ auth, response }: HttpContext) {
    const [team, user] = [await Team.current(), await auth.authenticate()]
    const members = await team.members().with('user').orderBy('id').get()
    const you = members.find(({ user_id }) => user_id === user.id)
    if (!you) throw notAMember()
    const invitations = await team.invitations().orderBy('id').get()
    return response.view('teams/show', { team, members, invitations, you })
  }

  @Put('/', { name: 'update' })
  async rename({ auth, redirect }: HttpContext, { name }: TeamName) {
    await this.teams.rename(await Team.current(), await auth.authenticate(), name)
    return redirect.route('team.show').with('status', 'The name is saved.')
  }

  @Delete('/', { name: 'destroy' })
  async destroy({ auth, redirect }: HttpContext, { team_name }: TeamDeletion) {
    await this.teams.delete(await Team.current(), await auth.authenticate(), team_name)
    return redirect.route('home').with('status', `${team_name} is deleted.`)
  }

  @Post('/leave', { name: 'leave' })
  async leave({ auth, redirect }: HttpContext) {
    const team = await Team.current()
    await this.teams.leave(team, await auth.authenticate())
    return redirect.route('home').with('status', `You have left ${team.name}.`)
  }

  @Put('/members/:id', { name: 'members.update' })
  async changeRole({ auth, redirect }: HttpContext, id: number, { role }: RoleChange) {
    await this.teams.changeRole(await Team.current(), await auth.authenticate(), id, role)
    return redirect.route('team.show').with('status', 'The role is saved.')
  }

  @Delete('/members/:id', { name: 'members.destroy' })
  async removeMember({ auth, redirect }: HttpContext, id: number) {
    await this.teams.remove(await Team.current(), await auth.authenticate(), id)
    return redirect.route('team.show').with('status', 'The member is removed.')
  }

  @Post('/invitations', { name: 'invitations.store' })
  @UseMiddleware('throttle:50,60,invitations')
  async invite({ auth, redirect }: HttpContext, input: NewInvitation) {
    await this.invitations.send(await Team.current(), await auth.authenticate(), input)
    return redirect.route('team.show').with('status', `An invitation is on its way to ${input.email}.`)
  }

  @Delete('/invitations/:id', { name: 'invitations.destroy' })
  async withdrawInvitation({ auth, redirect }: HttpContext, id: number) {
    await this.invitations.withdraw(await Team.current(), await auth.authenticate(), id)
    return redirect.route('team.show').with('status', 'The invitation is withdrawn.')
  }
}
