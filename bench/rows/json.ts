import { deepStrictEqual } from 'node:assert'
import { findItem } from '../apps/json/items.js'
import { compareServers } from '../harness/compare-servers.js'
import { espalier } from '../harness/contender.js'
import { Server } from '../harness/server.js'

export default async function json(): Promise<void> {
  const servers = await Server.startAll({
    ...espalier('apps/json/espalier'),
    'node:http': 'apps/json/node',
    Fastify: 'apps/json/fastify',
    'Fastify with a response schema': ['apps/json/fastify', { RESPONSE_SCHEMA: 'on' }],
    'Fastify with a request scope': ['apps/json/fastify', { REQUEST_SCOPE: 'on' }],
    Express: 'apps/json/express',
    NestJS: 'apps/json/nestjs',
    'NestJS on Fastify': ['apps/json/nestjs', { NEST_ADAPTER: 'fastify' }],
    AdonisJS: 'apps/json/adonisjs',
  })
  const call = { path: '/items100/7' }
  for (const server of servers) deepStrictEqual(await server.json(call), findItem('7'))

  await compareServers({
    title: 'JSON from one of 200 routes',
    servers,
    baseline: 'Fastify',
    calls: () => [call],
  })
}
