import { deepStrictEqual, ok } from 'node:assert'
import { compareServers } from '../harness/compare-servers.js'
import { espalier } from '../harness/contender.js'
import { type Call, Server } from '../harness/server.js'

const order = {
  name: 'Ana',
  email: 'ana@example.com',
  lines: ['twine', 'wire', 'stake'].map((sku) => ({ sku, quantity: 2 })),
}

const posting = (body: object): Call => ({
  method: 'POST',
  path: '/orders',
  headers: { 'Content-Type': 'application/json', Accept: 'application/json' },
  body: JSON.stringify(body),
})

export default async function post(): Promise<void> {
  const servers = await Server.startAll({
    ...espalier('apps/post/espalier'),
    NestJS: 'apps/post/nestjs',
    'NestJS on Fastify': ['apps/post/nestjs', { NEST_ADAPTER: 'fastify' }],
    AdonisJS: 'apps/post/adonisjs',
  })
  for (const server of servers) {
    deepStrictEqual(await server.json(posting({ ...order, unknown: 'is dropped' })), order)
    for (const fault of [{ email: 'ana' }, { lines: [{ sku: 'twine', quantity: 0 }] }]) {
      const { status } = await server.fetch(posting({ ...order, ...fault }))
      ok(status === 400 || status === 422, `${server.name} answers a bad order with ${status}`)
    }
  }

  await compareServers({
    title: 'A validated POST',
    servers,
    baseline: 'AdonisJS',
    calls: () => [posting(order)],
  })
}
