import { type HttpContext, HttpError, Middleware, type MiddlewareContext, Tenant } from 'espalier'
import { Team } from '../models/team.js'
import type { User } from '../models/user.js'
import { notAMember } from '../services/roster.js'

/** Confines a request to one of its user's teams. It goes after `auth`. */
@Middleware('team')
export class ChooseTeam {
  async handle({ auth, request, response, redirect, next }: MiddlewareContext) {
    const user = await auth.authenticate()
    const teams = await Team.allOf(user)
    const header = request.header('X-Team')

    let team: Team | undefined
    if (header !== null) team = withId(header, teams)
    else if (request.hasSession()) team = await forBrowser(teams, user, request)
    else team = forClient(teams)

    if (!team) {
      if (request.hasSession() && !request.expectsJson()) throw redirect.route('teams.create')
      const message = 'You are in no team. Create one, or accept an invitation.'
      throw new HttpError(403, message, { code: 'E_NO_TEAM' })
    }
    Tenant.set(team.id)
    response.header('Vary', 'X-Team', false)
    return next()
  }
}

function withId(id: unknown, teams: Team[]): Team {
  const team = teams.find((each) => String(each.id) === id)
  if (!team) throw notAMember()
  return team
}

/** A form goes to the team that it was opened in, whichever has been chosen in another tab since. */
async function forBrowser(teams: Team[], user: User, request: HttpContext['request']) {
  const current = Team.currentAmong(teams, user)
  const openedIn = request.post('_team')
  if (openedIn === null) return current

  const team = withId(openedIn, teams)
  if (team !== current) {
    await team.makeCurrentFor(user)
    request.session.flash('warning', `You opened that form in ${team.name}, so it was sent to that team.`)
  }
  return team
}

/** A client never follows the current team, or a switch in a browser would send its writes elsewhere. */
function forClient(teams: Team[]): Team | undefined {
  if (teams.length <= 1) return teams[0]
  const message = 'You are in several teams. Send the id of one in the header X-Team.'
  throw new HttpError(400, message, { code: 'E_TEAM_REQUIRED' })
}
