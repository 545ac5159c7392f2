import { Controller, createApp, Get, Guard, HttpContext, UseMiddleware } from 'espalier'
import { databaseConfig } from '../../blog/database.js'
import { Article, User } from '../../blog/espalier.js'
import { tokenHash } from '../../blog/tokens.js'
import { APP_KEY, PORT } from '../environment.js'

@Guard('bearer')
class BearerGuard {
  authenticate({ request }: HttpContext) {
    return User.where('token_hash', tokenHash(request.header('authorization'))).first()
  }
}

@Controller('/articles')
@UseMiddleware('auth:bearer')
class ArticleController {
  @Get('/')
  index() {
    return Article.with('author', 'tags').where('published', true).orderBy('id', 'desc').limit(20).get()
  }
}

const app = await createApp({
  controllers: [ArticleController],
  guards: [BearerGuard],
  config: { app: { key: APP_KEY }, database: databaseConfig() },
})
await app.listen(PORT)
