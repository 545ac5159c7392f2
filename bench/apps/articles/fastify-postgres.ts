import { desc, eq, sql } from 'drizzle-orm'
import { perhapsPrepared } from '../../blog/drizzle-prepared.js'
import { articles, db, users } from '../../blog/drizzle.js'
import { serveArticles } from './fastify-server.js'

const owner = perhapsPrepared('owner', () =>
  db
    .select()
    .from(users)
    .where(eq(users.tokenHash, sql.placeholder('hash')))
    .limit(1),
)

const newest = perhapsPrepared('newest', () =>
  db.query.articles.findMany({
    with: { author: { columns: { tokenHash: false } }, tags: { columns: {}, with: { tag: true } } },
    where: eq(articles.published, true),
    orderBy: desc(articles.id),
    limit: 20,
  }),
)

await serveArticles({ owner: (hash) => owner().execute({ hash }), newest: () => newest().execute() })
