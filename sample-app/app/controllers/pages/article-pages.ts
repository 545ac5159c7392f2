import { Controller, Delete, Get, HttpContext, Post, Put, UseMiddleware } from 'espalier'
import { Article } from '../../models/article.js'
import { ArticleForm } from '../../requests/article-requests.js'
import { Publisher } from '../../services/publisher.js'
import { Reader } from '../../services/reader.js'

@Controller('/articles', { name: 'articles' })
@UseMiddleware('pages')
export class ArticlePages {
  constructor(
    private readonly reader: Reader,
    private readonly publisher: Publisher,
  ) {}

  @Get('/:article', { name: 'show' })
  async show({ response }: HttpContext, article: Article) {
    return response.view('article', {
      article: await this.reader.article(article),
      comments: await this.reader.comments(article),
    })
  }

  @Get('/new', { name: 'create' })
  @UseMiddleware('auth')
  create({ response }: HttpContext) {
    return response.view('editor', { article: null })
  }

  @Post('/', { name: 'store' })
  @UseMiddleware('auth')
  async store({ auth, redirect }: HttpContext, form: ArticleForm) {
    const article = await this.publisher.publish(await auth.authenticate(), form)
    return redirect.route('articles.show', { article }).with('status', 'Published.')
  }

  @Get('/:article/edit', { name: 'edit' })
  @UseMiddleware('auth', 'can:update,article')
  async edit({ response }: HttpContext, article: Article) {
    return response.view('editor', { article: await article.load('tags') })
  }

  @Put('/:article', { name: 'update' })
  @UseMiddleware('auth', 'can:update,article')
  async update({ redirect }: HttpContext, article: Article, form: ArticleForm) {
    const revised = await this.publisher.revise(article, form)
    return redirect.route('articles.show', { article: revised }).with('status', 'Saved.')
  }

  @Delete('/:article', { name: 'destroy' })
  @UseMiddleware('auth', 'can:delete,article')
  async destroy({ redirect }: HttpContext, article: Article) {
    await this.publisher.withdraw(article)
    return redirect.route('home').with('status', 'Deleted.')
  }

  @Post('/:article/favorite', { name: 'favorite' })
  @UseMiddleware('auth')
  async favorite({ auth, request, redirect }: HttpContext, article: Article) {
    const me = await auth.authenticate()
    await (request.boolean('favorite') ? me.favorite(article) : me.unfavorite(article))
    return redirect.back()
  }
}
