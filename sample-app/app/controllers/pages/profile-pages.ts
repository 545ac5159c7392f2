import { Controller, Get, HttpContext, Post, UseMiddleware } from 'espalier'
import { User } from '../../models/user.js'
import { PageQuery } from '../../requests/list-requests.js'
import { Reader } from '../../services/reader.js'

@Controller('/profiles/:user', { name: 'profiles' })
@UseMiddleware('pages')
export class ProfilePages {
  constructor(private readonly reader: Reader) {}

  @Get('/', { name: 'show' })
  async show({ response }: HttpContext, user: User, query: PageQuery) {
    const list = await this.reader.articles({ ...query.paging, author: user.username })
    return response.view('profile', { ...list, query, user: await this.reader.profile(user) })
  }

  @Get('/favorites', { name: 'favorites' })
  async favorites({ response }: HttpContext, user: User, query: PageQuery) {
    const list = await this.reader.articles({ ...query.paging, favorited: user.username })
    return response.view('profile', { ...list, query, user: await this.reader.profile(user) })
  }

  @Post('/follow', { name: 'follow' })
  @UseMiddleware('auth')
  async follow({ auth, request, redirect }: HttpContext, user: User) {
    const me = await auth.authenticate()
    await (request.boolean('follow') ? me.follow(user) : me.unfollow(user))
    return redirect.back()
  }
}
