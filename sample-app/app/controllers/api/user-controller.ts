import { abort, AuthContext, Controller, Get, Post, Put, UseMiddleware, ValidationError } from 'espalier'
import { LogIn, StoreUser, UpdateUser } from '../../requests/user-requests.js'
import { UserResource } from '../../resources/user-resource.js'
import { Accounts } from '../../services/accounts.js'

@Controller('/api')
export class UserController {
  constructor(
    private readonly auth: AuthContext,
    private readonly accounts: Accounts,
  ) {}

  @Post('/users')
  @UseMiddleware('throttle:sign-ups')
  async register(input: StoreUser) {
    const user = await this.accounts.register(input.user)
    const { plainTextToken } = await this.auth.createToken(user)
    return new UserResource(user, plainTextToken)
  }

  @Post('/users/login')
  @UseMiddleware('throttle.login:user.email,30')
  async logIn({ user: { email, password } }: LogIn) {
    if (!(await this.auth.once({ email, password }))) abort(401, 'The email or the password is wrong.')
    const user = await this.auth.authenticate()
    const { plainTextToken } = await this.auth.createToken(user)
    return new UserResource(user, plainTextToken)
  }

  @Get('/user')
  @UseMiddleware('auth:api')
  async show() {
    return new UserResource(await this.auth.authenticate(), this.auth.plainTextToken())
  }

  @Put('/user')
  @UseMiddleware('auth:api')
  async update({ user: changes }: UpdateUser) {
    if (Object.keys(changes).length === 0) throw new ValidationError({ user: 'Give at least one field.' })
    await this.accounts.update(await this.auth.authenticate(), changes)
    return this.show()
  }
}
