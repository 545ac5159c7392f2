import { ApiDoc, Controller, Delete, Get, HttpContext, Post, Put, UseMiddleware } from 'espalier'
import { TeamInvitation } from '../models/team-invitation.js'
import { Team } from '../models/team.js'
import { NewInvitation, RoleChange, TeamDeletion, TeamName } from '../requests/team.js'
import { TeamInvitationResource } from '../resources/team-invitation-resource.js'
import { TeamMemberResource } from '../resources/team-member-resource.js'
import { TeamResource } from '../resources/team-resource.js'
import { TeamInvitations } from '../services/team-invitations.js'
import { Teams } from '../services/teams.js'

/** One team, for API clients. The header X-Team says which, unless the user has only one. */
@Controller('/api/team', { name: 'api.team' })
@UseMiddleware('api', 'auth:api', 'team')
export class TeamController {
  constructor(
    private readonly teams: Teams,
    private readonly invitations: TeamInvitations,
  ) {}

  @Get('/', { name: 'show' })
  async show() {
    return new TeamResource(await Team.current())
  }

  @Put('/', { name: 'update' })
  async rename({ auth }: HttpContext, { name }: TeamName) {
    const team = await Team.current()
    await this.teams.rename(team, await auth.authenticate(), name)
    return new TeamResource(team)
  }

  @Delete('/', { name: 'destroy' })
  async destroy({ auth, response }: HttpContext, { team_name }: TeamDeletion) {
    await this.teams.delete(await Team.current(), await auth.authenticate(), team_name)
    return response.noContent()
  }

  @Post('/leave', { name: 'leave' })
  async leave({ auth, response }: HttpContext) {
    await this.teams.leave(await Team.current(), await auth.authenticate())
    return response.noContent()
  }

  @Get('/members', { name: 'members.index' })
  async listMembers() {
    const team = await Team.current()
    return TeamMemberResource.collection(await team.members().with('user').orderBy('id').get())
  }

  @Put('/members/:id', { name: 'members.update' })
  async changeRole({ auth, response }: HttpContext, id: number, { role }: RoleChange) {
    await this.teams.changeRole(await Team.current(), await auth.authenticate(), id, role)
    return response.noContent()
  }

  @Delete('/members/:id', { name: 'members.destroy' })
  async removeMember({ auth, response }: HttpContext, id: number) {
    await this.teams.remove(await Team.current(), await auth.authenticate(), id)
    return response.noContent()
  }

  @Get('/invitations', { name: 'invitations.index' })
  async listInvitations() {
    const team = await Team.current()
    return TeamInvitationResource.collection(await team.invitations().orderBy('id').get())
  }

  @Post('/invitations', { name: 'invitations.store' })
  @UseMiddleware('throttle:50,60,invitations')
  @ApiDoc({ responses: { 201: { resource: TeamInvitationResource, of: TeamInvitation } } })
  async invite({ auth, response }: HttpContext, input: NewInvitation) {
    const invitation = await this.invitations.send(await Team.current(), await auth.authenticate(), input)
    return response.status(201).json(new TeamInvitationResource(invitation))
  }

  @Delete('/invitations/:id', { name: 'invitations.destroy' })
  async withdrawInvitation({ auth, response }: HttpContext, id: number) {
    await this.invitations.withdraw(await Team.current(), await auth.authenticate(), id)
    return response.noContent()
  }
}
