import { deepStrictEqual, strictEqual } from 'node:assert'
import { canonical } from '../blog/canonical.js'
import { seedBlog } from '../blog/seed.js'
import { TOKEN } from '../blog/tokens.js'
import { compareServers } from '../harness/compare-servers.js'
import { espalier, type Script } from '../harness/contender.js'
import { postgresClock } from '../harness/postgres-time.js'
import { type Call, Server } from '../harness/server.js'

export const listing = (token: string = TOKEN): Call => ({
  path: '/articles',
  headers: { Accept: 'application/json', Authorization: `Bearer ${token}` },
})

export function articleApps(engine: 'postgres' | 'mysql'): Record<string, Script> {
  const fastify = `apps/articles/fastify-${engine}`
  return {
    ...espalier('apps/articles/espalier'),
    'NestJS with TypeORM': 'apps/articles/nestjs',
    'NestJS on Fastify with TypeORM': ['apps/articles/nestjs', { NEST_ADAPTER: 'fastify' }],
    'AdonisJS with Lucid': 'apps/articles/adonisjs',
    'Fastify with Drizzle': fastify,
    'Fastify with Drizzle, prepared': [fastify, { PREPARED: 'on' }],
  }
}

/** Gives a check that holds each server to the answer of the first. */
export function answerCheck(): (server: Server) => Promise<void> {
  let expected: unknown[] | undefined
  return async (server) => {
    const answer = canonical(await server.json(listing())) as unknown[]
    expected ??= answer
    strictEqual(answer.length, 20)
    deepStrictEqual(answer, expected, `${server.name} differs`)
    strictEqual((await server.fetch(listing('wrong'))).status, 401, `${server.name} lets a wrong token in`)
  }
}

export async function compareArticles(engine: 'postgres' | 'mysql'): Promise<void> {
  const env = await seedBlog(engine)
  const servers = await Server.startAll(articleApps(engine), env)
  const check = answerCheck()
  for (const server of servers) await check(server)

  await compareServers({
    title: `Twenty articles with authors and tags, behind a token, on ${engine}`,
    servers,
    baseline: 'Espalier',
    calls: () => [listing()],
    databaseClock: engine === 'postgres' ? await postgresClock(env.DATABASE_URL) : undefined,
  })
}

export default function articles(): Promise<void> {
  return compareArticles('postgres')
}
