import { Controller, Delete, Get, HttpContext, Post, UseMiddleware } from 'espalier'
import { TeamInvitation } from '../models/team-invitation.js'
import { Team } from '../models/team.js'
import { AccountDeletion, TeamName } from '../requests/team.js'
import { notAMember } from '../services/roster.js'
import { deadInvitation, TeamInvitations } from '../services/team-invitations.js'
import { Teams } from '../services/teams.js'

/** What a user does outside any one team, for browsers. */
@Controller()
@UseMiddleware('web')
export class YourTeamsPageController {
  constructor(
    private readonly teams: Teams,
    private readonly invitations: TeamInvitations,
  ) {}

  @Get('/teams/create', { name: 'teams.create' })
  @UseMiddleware('auth')
  create({ response }: HttpContext) {
    return response.view('teams/create')
  }

  @Post('/teams', { name: 'teams.store' })
  @UseMiddleware('auth', 'throttle:10,1,teams')
  async store({ auth, redirect }: HttpContext, { name }: TeamName) {
    await Team.createFor(await auth.authenticate(), name)
    return redirect.route('home').with('status', `${name} is ready.`)
  }

  @Post('/teams/:id/switch', { name: 'teams.switch' })
  @UseMiddleware('auth')
  async switchTo({ auth, redirect }: HttpContext, id: number) {
    const user = await auth.authenticate()
    const team = (await Team.allOf(user)).find((each) => each.id === id)
    if (!team) throw notAMember()
    await team.makeCurrentFor(user)
    return redirect.route('home').with('status', `You are now in ${team.name}.`)
  }

  /** Mail scanners open links, so this page uses nothing up. */
  @Get('/teams/join/:token', { name: 'teams.invitation' })
  async showInvitation({ auth, request, response, redirect }: HttpContext, token: string) {
    const invitation = await TeamInvitation.findByToken(token)
    if (!invitation) throw deadInvitation()
    if (await auth.guest()) redirect.setIntendedUrl(request.url())
    return response.view('teams/invitation', { invitation, token })
  }

  @Post('/teams/join/:token', { name: 'teams.join' })
  @UseMiddleware('auth')
  async join({ auth, redirect }: HttpContext, token: string) {
    const team = await this.invitations.accept(token, await auth.authenticate())
    return redirect.route('home').with('status', `You have joined ${team.name}.`)
  }

  @Delete('/settings', { name: 'settings.destroy' })
  @UseMiddleware('auth', 'throttle:6,1,settings')
  async deleteAccount({ auth, session, redirect }: HttpContext, _proof: AccountDeletion) {
    await this.teams.deleteAccount(await auth.authenticate())
    await auth.logoutCurrentDevice()
    session.invalidate()
    return redirect.route('home').with('status', 'Your account is deleted.')
  }
}
