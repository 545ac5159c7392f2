import { html, type HttpContext, Provider, ServiceProvider, Tenant, View } from 'espalier'
import { Team } from '../models/team.js'

/** Gives pages `yourTeams` and `currentTeam`, and has each form name the team that it was opened in. */
@Provider()
export class TeamProvider extends ServiceProvider {
  readonly #shown = new WeakMap<HttpContext, Team | undefined>()

  boot() {
    View.composer('*', async (data, context) => {
      if (!context?.request.hasSession()) return
      const user = await context.auth.user()
      const teams = user ? await Team.allOf(user) : []
      const chosen = teams.find(({ id }) => id === Tenant.current())
      const currentTeam = chosen ?? (user ? Team.currentAmong(teams, user) : undefined)
      Object.assign(data, { yourTeams: teams, currentTeam })
      this.#shown.set(context, currentTeam)
    })

    View.requestHelper('csrfField', (context) => () => {
      if (!context.request.hasSession()) return ''
      // The tenant comes first: it is whose records the page shows, even if the user has just been removed.
      const team = Tenant.current() ?? this.#shown.get(context)?.id
      const token = `<input type="hidden" name="_token" value="${context.session.token()}" autocomplete="off">`
      return html(
        team
          ? `${token}<input type="hidden" name="_team" value="${Number(team)}" autocomplete="off">`
          : token,
      )
    })
  }
}
