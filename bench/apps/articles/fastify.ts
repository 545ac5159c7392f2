import { desc, eq, sql } from 'drizzle-orm'
import Fastify, { type FastifyReply, type FastifyRequest } from 'fastify'
import { articles, db, perhapsPrepared, users } from '../../blog/drizzle.js'
import { tokenHash } from '../../blog/tokens.js'
import { HOST, PORT } from '../environment.js'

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

async function bearer(request: FastifyRequest, reply: FastifyReply) {
  const [user] = await owner().execute({ hash: tokenHash(request.headers.authorization) })
  if (!user) return reply.code(401).send()
  request.setDecorator('user', user)
}

const app = Fastify().decorateRequest('user', null)
app.get('/articles', { onRequest: bearer }, async () => {
  const rows = await newest().execute()
  return rows.map((article) => ({ ...article, tags: article.tags.map(({ tag }) => tag) }))
})
await app.listen({ port: PORT, host: HOST })
