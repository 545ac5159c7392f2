import { Controller, Delete, HttpContext, Post, UseMiddleware } from 'espalier'
import { Article } from '../../models/article.js'
import { Comment } from '../../models/comment.js'
import { NewComment } from '../../requests/comment-requests.js'

@Controller('/articles/:article/comments', { name: 'comments' })
@UseMiddleware('pages', 'auth')
export class CommentPages {
  @Post('/', { name: 'store' })
  async store({ auth, redirect }: HttpContext, article: Article, { body }: NewComment) {
    const me = await auth.authenticate()
    await article.comments().create({ body, author_id: me.id })
    return redirect.route('articles.show', { article }).withFragment('comments')
  }

  @Delete('/:comment', { name: 'destroy', scopeBindings: true })
  @UseMiddleware('can:delete,comment')
  async destroy({ redirect }: HttpContext, article: Article, comment: Comment) {
    await comment.delete()
    return redirect.route('articles.show', { article }).withFragment('comments')
  }
}
