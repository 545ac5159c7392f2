import {
  Controller,
  EmailVerification,
  Get,
  HttpContext,
  Passwords,
  Post,
  Put,
  UseMiddleware,
} from 'espalier'
import {
  DEAD_LINK,
  EmailChange,
  ForgottenPassword,
  NameChange,
  NewPassword,
  PasswordChange,
} from '../requests/account.js'
import { AccountSettings } from '../services/account-settings.js'

/** Forgotten passwords, email verification and settings, for browsers. */
@Controller()
@UseMiddleware('web')
export class AccountPageController {
  constructor(private readonly settings: AccountSettings) {}

  @Get('/forgot-password', { name: 'password.request' })
  forgottenForm({ response }: HttpContext) {
    return response.view('account/forgot-password')
  }

  @Post('/forgot-password')
  @UseMiddleware('throttle:5,1,forgot-password')
  async sendResetLink({ redirect }: HttpContext, { email }: ForgottenPassword) {
    await Passwords.sendResetLink(email)
    return redirect
      .route('password.request')
      .with('status', 'If that address has an account, a link is on its way.')
  }

  /** Mail scanners open links, so this page changes nothing. */
  @Get('/reset-password/:token', { name: 'password.reset' })
  async resetForm({ response, redirect }: HttpContext, token: string) {
    if (!(await Passwords.isValid(token)))
      return redirect.route('password.request').withErrors({ email: DEAD_LINK })
    return response.header('Referrer-Policy', 'same-origin').view('account/reset-password', { token })
  }

  @Post('/reset-password', { name: 'password.update' })
  @UseMiddleware('throttle:10,1,reset-password')
  async resetPassword({ redirect }: HttpContext, { token, password }: NewPassword) {
    const user = await Passwords.reset(token, password)
    if (!user) return redirect.route('password.request').withErrors({ email: DEAD_LINK })
    return redirect.route('login').with('status', 'Your password is changed. You can log in with it now.')
  }

  @Get('/verify-email', { name: 'verification.notice' })
  @UseMiddleware('auth')
  async verificationNotice({ auth, response, redirect }: HttpContext) {
    const user = await auth.authenticate()
    return user.email_verified_at ? redirect.intended('/') : response.view('account/verify-email', { user })
  }

  @Post('/verify-email')
  @UseMiddleware('auth', 'throttle:2,1,verify-email')
  async sendVerificationLink({ auth, redirect }: HttpContext) {
    await EmailVerification.send(await auth.authenticate())
    return redirect.route('verification.notice').with('status', 'A new link is on its way.')
  }

  @Get('/verify-email/:token', { name: 'verification.verify' })
  @UseMiddleware('auth')
  async verifyEmail({ auth, redirect }: HttpContext, token: string) {
    const isVerified = await EmailVerification.verify(await auth.authenticate(), token)
    if (!isVerified) return redirect.route('verification.notice').withErrors({ link: DEAD_LINK })
    return redirect.intended('/').with('status', 'Your email address is confirmed.')
  }

  @Get('/settings', { name: 'settings' })
  @UseMiddleware('auth')
  async settingsForm({ auth, response }: HttpContext) {
    return response.view('account/settings', { user: await auth.authenticate() })
  }

  @Put('/settings/name', { name: 'settings.name' })
  @UseMiddleware('auth')
  async changeName({ auth, redirect }: HttpContext, input: NameChange) {
    await (await auth.authenticate()).update(input)
    return redirect.route('settings').with('status', 'Your name is saved.')
  }

  @Put('/settings/email', { name: 'settings.email' })
  @UseMiddleware('auth', 'throttle:6,1,settings')
  async changeEmail({ auth, redirect }: HttpContext, { email }: EmailChange) {
    await this.settings.changeEmail(await auth.authenticate(), email)
    return redirect.route('settings').with('status', 'Your address is saved.')
  }

  @Put('/settings/password', { name: 'settings.password' })
  @UseMiddleware('auth', 'throttle:6,1,settings')
  async changePassword({ auth, redirect }: HttpContext, { password }: PasswordChange) {
    await this.settings.changePassword(await auth.authenticate(), password)
    return redirect
      .route('settings')
      .with('status', 'Your password is changed, and your other devices are logged out.')
  }
}
