import { HttpError, Middleware, type MiddlewareContext, Tenant } from 'espalier'
import { Team } from '../models/team.js'
import { notAMember } from '../services/roster.js'

/** Confines a request to one of its user's teams. It goes after `auth`. */
@Middleware('team')
export class ChooseTeam {
  async handle(context: MiddlewareContext) {
    const { auth, request, response, redirect, next } = context
    const teams = await Team.allOf(await auth.authenticate())
    const team = request.hasSession() ? await forBrowser(teams, context) : forClient(teams, context)

    if (!team) {
      if (request.hasSession() && !request.expectsJson()) return redirect.route('teams.create')
      throw new HttpError(403, 'You are in no team. Create one, or accept an invitation.', {
        code: 'E_NO_TEAM',
      })
    }
    Tenant.set(team.id)
    response.header('Vary', 'X-Team', false)
    return next()
  }
}

function named(teams: Team[], id: unknown): Team {
  const team = teams.find((each) => String(each.id) === id)
  if (!team) throw notAMember()
  return team
}

/** A client never follows the current team, or a switch in a browser would send its writes elsewhere. */
function forClient(teams: Team[], { request }: MiddlewareContext): Team | undefined {
  if (request.hasHeader('x-team')) return named(teams, request.header('x-team'))
  if (teams.length <= 1) return teams[0]
  throw new HttpError(400, 'You are in several teams. Send the id of one in the header X-Team.', {
    code: 'E_TEAM_REQUIRED',
  })
}

/** A form goes to the team that it was opened in, whichever has been chosen in another tab since. */
async function forBrowser(teams: Team[], { auth, request, session }: MiddlewareContext) {
  if (request.hasHeader('x-team')) return named(teams, request.header('x-team'))
  const user = await auth.authenticate()
  const current = Team.currentAmong(teams, user)
  const openedIn = request.post('_team')
  if (openedIn === null) return current

  const team = named(teams, openedIn)
  if (team !== current) {
    await team.makeCurrentFor(user)
    session.flash('warning', `You opened that form in ${team.name}, so it was sent to that team.`)
  }
  return team
}
