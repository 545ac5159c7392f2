import { deepStrictEqual } from 'node:assert'
import { compareServers } from '../harness/compare-servers.js'
import { scratchRedis } from '../harness/scratch.js'
import { Server } from '../harness/server.js'

/** Many more than there are connections, so that requests seldom meet in one session. */
const VISITORS = 256

/** Starts a session, checks that it is kept, and gives the headers that continue it. */
async function visit(server: Server): Promise<Record<string, string>> {
  const first = await server.fetch({ path: '/write', headers: { Accept: 'application/json' } })
  deepStrictEqual(await first.json(), { visits: 1 })
  const cookies = first.headers.getSetCookie().map((line) => line.split(';')[0])
  const headers = { Accept: 'application/json', Cookie: cookies.join('; ') }
  deepStrictEqual(await server.json({ path: '/write', headers }), { visits: 2 })
  deepStrictEqual(await server.json({ path: '/read', headers }), { visits: 2 })
  return headers
}

export default async function session(): Promise<void> {
  const { url, prefix } = scratchRedis()
  const servers = await Server.startAll(
    { Espalier: 'apps/session/espalier', NestJS: 'apps/session/nestjs', AdonisJS: 'apps/session/adonisjs' },
    { REDIS_URL: url, REDIS_PREFIX: prefix },
  )
  const visitors = new Map<Server, Record<string, string>[]>()
  for (const server of servers) {
    const sessions = []
    while (sessions.length < VISITORS) sessions.push(await visit(server))
    visitors.set(server, sessions)
  }

  for (const verb of ['read', 'write']) {
    await compareServers({
      title: `A request that ${verb}s a Redis session`,
      servers,
      baseline: 'AdonisJS',
      calls: (server) => visitors.get(server)!.map((headers) => ({ path: `/${verb}`, headers })),
    })
  }
}
