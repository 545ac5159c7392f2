import { Controller, Get, HttpContext, Passwords, Post, UseMiddleware } from 'espalier'
import { ForgottenPassword, NewPassword } from '../../requests/user-requests.js'

const DEAD_LINK = { email: 'That link has expired or has been used. Please ask for a new one.' }

@Controller()
@UseMiddleware('pages')
export class PasswordPages {
  @Get('/forgot-password', { name: 'password.request' })
  forgottenForm({ response }: HttpContext) {
    return response.view('forgot-password')
  }

  @Post('/forgot-password')
  @UseMiddleware('throttle:5,1,forgot-password')
  async sendLink({ redirect }: HttpContext, { email }: ForgottenPassword) {
    await Passwords.sendResetLink(email)
    return redirect.route('login').with('status', 'If that address has an account, a link is on its way.')
  }

  @Get('/reset-password/:token')
  async resetForm({ response, redirect }: HttpContext, token: string) {
    if (await Passwords.isValid(token)) return response.view('reset-password')
    return redirect.route('password.request').withErrors(DEAD_LINK)
  }

  @Post('/reset-password/:token')
  @UseMiddleware('throttle:10,1,reset-password')
  async reset({ redirect }: HttpContext, token: string, { password }: NewPassword) {
    if (await Passwords.reset(token, password))
      return redirect.route('login').with('status', 'Your password is changed.')
    return redirect.route('password.request').withErrors(DEAD_LINK)
  }
}
