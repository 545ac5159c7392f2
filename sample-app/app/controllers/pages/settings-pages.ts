import { Controller, Get, HttpContext, Post, UseMiddleware } from 'espalier'
import { SettingsForm } from '../../requests/user-requests.js'
import { Accounts } from '../../services/accounts.js'

@Controller('/settings')
@UseMiddleware('pages', 'auth')
export class SettingsPages {
  constructor(private readonly accounts: Accounts) {}

  @Get('/', { name: 'settings' })
  async edit({ auth, response }: HttpContext) {
    return response.view('settings', { user: await auth.user() })
  }

  @Post('/')
  async update({ auth, redirect }: HttpContext, { avatar, ...changes }: SettingsForm) {
    const me = await auth.authenticate()
    await this.accounts.update(me, changes)
    if (avatar) await this.accounts.replaceAvatar(me, avatar)
    return redirect.route('settings').with('status', 'Saved.')
  }
}
