import { Controller, Get, HttpContext, UseMiddleware } from 'espalier'
import { PageQuery } from '../../requests/list-requests.js'
import { Reader } from '../../services/reader.js'

@Controller()
@UseMiddleware('pages')
export class FeedPages {
  constructor(private readonly reader: Reader) {}

  @Get('/', { name: 'home' })
  async everyone({ response }: HttpContext, query: PageQuery) {
    const list = await this.reader.articles({ ...query.paging, tag: query.tag })
    return response.view('feed', { ...list, query, tags: await this.reader.popularTags() })
  }

  @Get('/feed', { name: 'feed' })
  @UseMiddleware('auth')
  async followed({ response }: HttpContext, query: PageQuery) {
    const list = await this.reader.feed(query.paging)
    return response.view('feed', { ...list, query, tags: await this.reader.popularTags() })
  }
}
