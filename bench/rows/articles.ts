import { deepStrictEqual, strictEqual } from 'node:assert'
import { canonical } from '../blog/canonical.js'
import { seedBlog } from '../blog/seed.js'
import { TOKEN } from '../blog/tokens.js'
import { compareServers } from '../harness/compare-servers.js'
import { postgresClock } from '../harness/postgres-time.js'
import { type Call, Server } from '../harness/server.js'

export const listing = (token: string = TOKEN): Call => ({
  path: '/articles',
  headers: { Accept: 'application/json', Authorization: `Bearer ${token}` },
})

export default async function articles(): Promise<void> {
  const env = await seedBlog('postgres')
  const servers = await Server.startAll(
    {
      Espalier: 'apps/articles/espalier',
      'NestJS with TypeORM': 'apps/articles/nestjs',
      'AdonisJS with Lucid': 'apps/articles/adonisjs',
      'Fastify with Drizzle': 'apps/articles/fastify',
      'Fastify with Drizzle, prepared': ['apps/articles/fastify', { PREPARED: 'on' }],
    },
    env,
  )
  const expected = canonical(await servers[0]!.json(listing())) as unknown[]
  strictEqual(expected.length, 20)
  for (const server of servers) {
    deepStrictEqual(canonical(await server.json(listing())), expected, `${server.name} differs`)
    strictEqual((await server.fetch(listing('wrong'))).status, 401, `${server.name} lets a wrong token in`)
  }

  await compareServers({
    title: 'Twenty articles with authors and tags, behind a token',
    servers,
    baseline: 'Espalier',
    calls: () => [listing()],
    databaseClock: await postgresClock(env.DATABASE_URL),
  })
}
