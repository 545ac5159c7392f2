import Fastify, { type FastifyReply, type FastifyRequest } from 'fastify'
import { tokenHash } from '../../blog/tokens.js'
import { HOST, PORT } from '../environment.js'

/** Drizzle's tables and queries are written for one engine. */
interface Queries {
  owner(hash: string): Promise<object[]>
  newest(): Promise<{ tags: { tag: object }[] }[]>
}

export async function serveArticles(queries: Queries): Promise<void> {
  async function bearer(request: FastifyRequest, reply: FastifyReply) {
    const [user] = await queries.owner(tokenHash(request.headers.authorization))
    if (!user) return reply.code(401).send()
    request.setDecorator('user', user)
  }

  const app = Fastify().decorateRequest('user', null)
  app.get('/articles', { onRequest: bearer }, async () => {
    const rows = await queries.newest()
    return rows.map((article) => ({ ...article, tags: article.tags.map(({ tag }) => tag) }))
  })
  await app.listen({ port: PORT, host: HOST })
}
