import {
  Controller,
  EmailVerification,
  HttpContext,
  Passwords,
  Post,
  Put,
  UseMiddleware,
  ValidationError,
} from 'espalier'
import {
  DEAD_LINK,
  EmailChange,
  EmailToken,
  ForgottenPassword,
  NameChange,
  NewPassword,
  PasswordChange,
} from '../requests/account.js'
import { CurrentUserResource } from '../resources/current-user-resource.js'
import { AccountSettings } from '../services/account-settings.js'

/** Forgotten passwords, email verification and settings, for API clients. */
@Controller('/api', { name: 'api' })
@UseMiddleware('api')
export class AccountController {
  constructor(private readonly settings: AccountSettings) {}

  @Post('/forgot-password', { name: 'password.email' })
  @UseMiddleware('throttle:5,1,forgot-password')
  async sendResetLink({ response }: HttpContext, { email }: ForgottenPassword) {
    await Passwords.sendResetLink(email)
    return response.noContent()
  }

  @Post('/reset-password', { name: 'password.update' })
  @UseMiddleware('throttle:10,1,reset-password')
  async resetPassword({ response }: HttpContext, { token, password }: NewPassword) {
    if (!(await Passwords.reset(token, password))) throw new ValidationError({ token: DEAD_LINK })
    return response.noContent()
  }

  @Post('/verify-email', { name: 'verification.verify' })
  @UseMiddleware('auth:api')
  async verifyEmail({ auth, response }: HttpContext, { token }: EmailToken) {
    if (!(await EmailVerification.verify(await auth.authenticate(), token))) {
      throw new ValidationError({ token: DEAD_LINK })
    }
    return response.noContent()
  }

  @Post('/verify-email/resend', { name: 'verification.send' })
  @UseMiddleware('auth:api', 'throttle:2,1,verify-email')
  async sendVerificationLink({ auth, response }: HttpContext) {
    await EmailVerification.send(await auth.authenticate())
    return response.noContent()
  }

  @Put('/user/name', { name: 'settings.name' })
  @UseMiddleware('auth:api')
  async changeName({ auth }: HttpContext, input: NameChange) {
    const user = await auth.authenticate()
    await user.update(input)
    return new CurrentUserResource(user)
  }

  @Put('/user/email', { name: 'settings.email' })
  @UseMiddleware('auth:api', 'throttle:6,1,settings')
  async changeEmail({ auth }: HttpContext, { email }: EmailChange) {
    const user = await auth.authenticate()
    await this.settings.changeEmail(user, email)
    return new CurrentUserResource(user)
  }

  @Put('/user/password', { name: 'settings.password' })
  @UseMiddleware('auth:api', 'throttle:6,1,settings')
  async changePassword({ auth, response }: HttpContext, { password }: PasswordChange) {
    await this.settings.changePassword(await auth.authenticate(), password)
    return response.noContent()
  }
}
