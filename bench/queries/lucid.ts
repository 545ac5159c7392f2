import { Application } from '@adonisjs/core/app'
import { Emitter } from '@adonisjs/core/events'
import { Logger } from '@adonisjs/core/logger'
import { Database } from '@adonisjs/lucid/database'
import { BaseModel } from '@adonisjs/lucid/orm'
import { Article, config } from '../blog/lucid.js'
import { offer } from './work.js'

const app = new Application(new URL('./', import.meta.url), { environment: 'console' })
const db = new Database(config, new Logger({ enabled: false }), new Emitter(app))
BaseModel.useAdapter(db.modelAdapter())

offer({
  find: (id) => Article.find(id),
  twenty: () => Article.query().preload('author').where('published', true).orderBy('id', 'desc').limit(20),
  nested: () =>
    Article.query()
      .preload('author')
      .preload('tags')
      .where('published', true)
      .orderBy('id', 'desc')
      .limit(20),
  all: () => Article.query().orderBy('id'),
  // A model's createMany() would send one statement for each row.
  insert: (visits) =>
    db
      .table('visits')
      .multiInsert(visits.map(({ articleId, path, seconds }) => ({ article_id: articleId, path, seconds }))),
})
