import type { HttpContext } from '@adonisjs/core/http'
import type { NextFn } from '@adonisjs/core/types/http'
import { defineConfig } from '@adonisjs/lucid'
import { Article, config, User } from '../../blog/lucid.js'
import { tokenHash } from '../../blog/tokens.js'
import { serveAdonis } from '../adonisjs.js'

async function bearer(context: HttpContext, next: NextFn) {
  const user = await User.findBy('tokenHash', tokenHash(context.request.header('authorization')))
  if (!user) return context.response.unauthorized()
  context.containerResolver.bindValue(User, user)
  await next()
}

class ArticleController {
  index() {
    return Article.query()
      .preload('author')
      .preload('tags')
      .where('published', true)
      .orderBy('id', 'desc')
      .limit(20)
  }
}

await serveAdonis({
  providers: [() => import('@adonisjs/lucid/database_provider')],
  config: { database: defineConfig(config) },
  routes: (router) => router.get('/articles', [ArticleController, 'index']).use(bearer),
})
