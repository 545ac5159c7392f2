import { Controller, Get, HttpContext, Post, UseMiddleware, ValidationError } from 'espalier'
import { Credentials, NewUser } from '../../requests/user-requests.js'
import { Accounts } from '../../services/accounts.js'

@Controller()
@UseMiddleware('pages')
export class LoginPages {
  constructor(private readonly accounts: Accounts) {}

  @Get('/register', { name: 'register' })
  @UseMiddleware('guest')
  registerForm({ response }: HttpContext) {
    return response.view('register')
  }

  @Post('/register')
  @UseMiddleware('guest', 'throttle:sign-ups')
  async register({ auth, redirect }: HttpContext, input: NewUser) {
    await auth.login(await this.accounts.register(input))
    return redirect.intended('/')
  }

  @Get('/login', { name: 'login' })
  @UseMiddleware('guest')
  loginForm({ response }: HttpContext) {
    return response.view('login')
  }

  @Post('/login')
  @UseMiddleware('guest', 'throttle.login:email,30')
  async logIn({ auth, request, redirect }: HttpContext, { email, password }: Credentials) {
    if (await auth.attempt({ email, password }, request.boolean('remember'))) return redirect.intended('/')
    throw new ValidationError({ password: 'The email or the password is wrong.' })
  }

  @Post('/logout', { name: 'logout' })
  async logOut({ auth, session, redirect }: HttpContext) {
    await auth.logout()
    session.invalidate()
    return redirect.route('home')
  }
}
