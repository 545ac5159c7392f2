import { Controller, Delete, Get, HttpContext, Post, UseMiddleware } from 'espalier'
import { User } from '../../models/user.js'
import { ProfileResource } from '../../resources/profile-resource.js'
import { Reader } from '../../services/reader.js'

@Controller('/api/profiles/:user')
export class ProfileController {
  constructor(private readonly reader: Reader) {}

  @Get('/')
  @UseMiddleware('auth.optional:api', 'refuseBadToken')
  async show(user: User) {
    return new ProfileResource(await this.reader.profile(user))
  }

  @Post('/follow')
  @UseMiddleware('auth:api')
  async follow({ auth }: HttpContext, user: User) {
    const me = await auth.authenticate()
    await me.follow(user)
    return this.show(user)
  }

  @Delete('/follow')
  @UseMiddleware('auth:api')
  async unfollow({ auth }: HttpContext, user: User) {
    const me = await auth.authenticate()
    await me.unfollow(user)
    return this.show(user)
  }
}
