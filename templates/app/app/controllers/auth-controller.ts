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
import { Registration } from '../requests/registration.js'
import { CurrentUserResource } from '../resources/current-user-resource.js'

/** Registration and login for API clients, which then send `Authorization: Bearer <token>`. */
@Controller('/api', { name: 'api' })
@UseMiddleware('api')
export class AuthController {
  @Post('/register', { name: 'register' })
  @UseMiddleware('throttle:10,1,register')
  async register({ auth, response }: HttpContext, input: Registration) {
    const user = await User.create(input)
    await EmailVerification.send(user)
    const { plainTextToken } = await auth.createToken(user)
    return response.status(201).json({ token: plainTextToken, user: new CurrentUserResource(user) })
  }

  @Post('/login', { name: 'login' })
  @UseMiddleware('throttle.login')
  async login({ auth }: HttpContext, credentials: Credentials) {
    if (!(await auth.once(credentials))) throw new ValidationError(WRONG_CREDENTIALS)
    const user = await auth.authenticate()
    const { plainTextToken } = await auth.createToken(user)
    return { token: plainTextToken, user: new CurrentUserResource(user) }
  }

  @Get('/user', { name: 'user' })
  @UseMiddleware('auth:api')
  async user({ auth }: HttpContext) {
    return new CurrentUserResource(await auth.authenticate())
  }

  @Post('/logout', { name: 'logout' })
  @UseMiddleware('auth:api')
  async logout({ auth, response }: HttpContext) {
    await auth.logout()
    return response.noContent()
  }
}
