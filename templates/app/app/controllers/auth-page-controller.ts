import {
  Controller,
  EmailVerification,
  Get,
  HttpContext,
  Post,
  UseMiddleware,
  ValidationError,
} from 'espalier'
import { User } from '../models/user.js'
import { Credentials, WRONG_CREDENTIALS } from '../requests/credentials.js'
import { RegistrationForm } from '../requests/registration.js'

/** Registration and login for browsers, which keep a session. */
@Controller()
@UseMiddleware('web')
export class AuthPageController {
  @Get('/register', { name: 'register' })
  @UseMiddleware('guest')
  registrationForm({ response }: HttpContext) {
    return response.view('auth/register')
  }

  @Post('/register')
  @UseMiddleware('guest', 'throttle:10,1,register')
  async register({ auth, redirect }: HttpContext, input: RegistrationForm) {
    const user = await User.create(input)
    await EmailVerification.send(user)
    await auth.login(user)
    return redirect.intended('/')
  }

  @Get('/login', { name: 'login' })
  @UseMiddleware('guest')
  loginForm({ response }: HttpContext) {
    return response.view('auth/login')
  }

  @Post('/login')
  @UseMiddleware('guest', 'throttle.login')
  async login({ auth, request, redirect }: HttpContext, credentials: Credentials) {
    const isKnown = await auth.attempt(credentials, request.boolean('remember'))
    if (!isKnown) throw new ValidationError(WRONG_CREDENTIALS)
    return redirect.intended('/')
  }

  @Post('/logout', { name: 'logout' })
  @UseMiddleware('auth')
  async logout({ auth, session, redirect }: HttpContext) {
    await auth.logout()
    session.invalidate()
    return redirect.route('home')
  }
}
