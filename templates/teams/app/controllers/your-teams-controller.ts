import { ApiDoc, Controller, Get, HttpContext, Post, UseMiddleware } from 'espalier'
import { Team } from '../models/team.js'
import { AccountDeletion, InvitationToken, TeamName } from '../requests/team.js'
import { TeamResource } from '../resources/team-resource.js'
import { TeamInvitations } from '../services/team-invitations.js'
import { Teams } from '../services/teams.js'

/** What a user does outside any one team, for API clients. */
@Controller('/api', { name: 'api' })
@UseMiddleware('api', 'auth:api')
export class YourTeamsController {
  constructor(
    private readonly teams: Teams,
    private readonly invitations: TeamInvitations,
  ) {}

  @Get('/teams', { name: 'teams.index' })
  async index({ auth }: HttpContext) {
    return TeamResource.collection(await Team.allOf(await auth.authenticate()))
  }

  @Post('/teams', { name: 'teams.store' })
  @UseMiddleware('throttle:10,1,teams')
  async store({ auth, response }: HttpContext, { name }: TeamName) {
    const team = await Team.createFor(await auth.authenticate(), name)
    return response.status(201).json(new TeamResource(team))
  }

  @Post('/teams/join', { name: 'teams.join' })
  @ApiDoc({ responses: { 200: { resource: TeamResource, of: Team } } })
  async join({ auth }: HttpContext, { token }: InvitationToken) {
    return new TeamResource(await this.invitations.accept(token, await auth.authenticate()))
  }

  /** A POST, as the password belongs in a body. */
  @Post('/user/delete', { name: 'settings.destroy' })
  @UseMiddleware('throttle:6,1,settings')
  async deleteAccount({ auth, response }: HttpContext, _proof: AccountDeletion) {
    await this.teams.deleteAccount(await auth.authenticate())
    return response.noContent()
  }
}
