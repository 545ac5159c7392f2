import { DB } from 'espalier/database'
import { databaseConfig } from '../blog/database.js'
import { Article, Visit } from '../blog/espalier.js'
import { offer } from './work.js'

await DB.connect(databaseConfig())

offer({
  find: (id) => Article.find(id),
  twenty: () => Article.with('author').where('published', true).orderBy('id', 'desc').limit(20).get(),
  nested: () => Article.with('author', 'tags').where('published', true).orderBy('id', 'desc').limit(20).get(),
  all: () => Article.orderBy('id').get(),
  insert: (visits) =>
    Visit.query().insert(
      visits.map(({ articleId, path, seconds }) => ({ article_id: articleId, path, seconds })),
    ),
})
