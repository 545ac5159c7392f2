import { Controller, Delete, Get, HttpContext, Post, UseMiddleware } from 'espalier'
import { Article } from '../../models/article.js'
import { Comment } from '../../models/comment.js'
import { StoreComment } from '../../requests/comment-requests.js'
import { CommentResource } from '../../resources/comment-resource.js'
import { Reader } from '../../services/reader.js'

@Controller('/api/articles/:article/comments')
export class CommentController {
  constructor(private readonly reader: Reader) {}

  @Get('/')
  @UseMiddleware('auth.optional:api', 'refuseBadToken')
  async index(article: Article) {
    return { comments: CommentResource.collection(await this.reader.comments(article)) }
  }

  @Post('/')
  @UseMiddleware('auth:api')
  async store({ auth }: HttpContext, article: Article, input: StoreComment) {
    const me = await auth.authenticate()
    const comment = await article.comments().create({ body: input.comment.body, author_id: me.id })
    return new CommentResource(await this.reader.comment(comment))
  }

  @Delete('/:comment', { scopeBindings: true })
  @UseMiddleware('auth:api', 'can:delete,comment')
  async destroy({ response }: HttpContext, _article: Article, comment: Comment) {
    await comment.delete()
    return response.noContent()
  }
}
