import { Controller, Delete, Get, HttpContext, Post, Put, UseMiddleware } from 'espalier'
import { Article } from '../../models/article.js'
import { StoreArticle, UpdateArticle } from '../../requests/article-requests.js'
import { ArticleFilters, Paging } from '../../requests/list-requests.js'
import { ArticleResource, ArticleSummaryResource } from '../../resources/article-resource.js'
import { Publisher } from '../../services/publisher.js'
import { Reader } from '../../services/reader.js'

@Controller('/api/articles')
export class ArticleController {
  constructor(
    private readonly reader: Reader,
    private readonly publisher: Publisher,
  ) {}

  @Get('/')
  @UseMiddleware('auth.optional:api', 'refuseBadToken')
  async index(filters: ArticleFilters) {
    const { articles, total } = await this.reader.articles(filters)
    return { articles: ArticleSummaryResource.collection(articles), articlesCount: total }
  }

  @Get('/feed')
  @UseMiddleware('auth:api')
  async feed(paging: Paging) {
    const { articles, total } = await this.reader.feed(paging)
    return { articles: ArticleSummaryResource.collection(articles), articlesCount: total }
  }

  @Get('/:article')
  @UseMiddleware('auth.optional:api')
  async show(article: Article) {
    return new ArticleResource(await this.reader.article(article))
  }

  @Post('/')
  @UseMiddleware('auth:api')
  async store({ auth, response }: HttpContext, input: StoreArticle) {
    const article = await this.publisher.publish(await auth.authenticate(), input.article)
    return response.status(201).send(await this.show(article))
  }

  @Put('/:article')
  @UseMiddleware('auth:api', 'can:update,article')
  async update(article: Article, input: UpdateArticle) {
    return this.show(await this.publisher.revise(article, input.article))
  }

  @Delete('/:article')
  @UseMiddleware('auth:api', 'can:delete,article')
  async destroy({ response }: HttpContext, article: Article) {
    await this.publisher.withdraw(article)
    return response.noContent()
  }

  @Post('/:article/favorite')
  @UseMiddleware('auth:api')
  async favorite({ auth }: HttpContext, article: Article) {
    const me = await auth.authenticate()
    await me.favorite(article)
    return this.show(article)
  }

  @Delete('/:article/favorite')
  @UseMiddleware('auth:api')
  async unfavorite({ auth }: HttpContext, article: Article) {
    const me = await auth.authenticate()
    await me.unfavorite(article)
    return this.show(article)
  }
}
