import { AsyncLocalStorage } from 'node:async_hooks'
import Fastify from 'fastify'
import { HOST, PORT } from '../environment.js'
import { findItem, PREFIXES } from './items.js'

const item = {
  type: 'object',
  properties: { id: { type: 'string' }, name: { type: 'string' }, inStock: { type: 'boolean' } },
}
const options = process.env.RESPONSE_SCHEMA ? { schema: { response: { 200: item } } } : {}

const app = Fastify()
if (process.env.REQUEST_SCOPE) {
  const scopes = new AsyncLocalStorage()
  app.addHook('onRequest', (request, _, done) => scopes.run(request, done))
}
for (const prefix of PREFIXES)
  app.get<{ Params: { id: string } }>(`${prefix}/:id`, options, (request) => findItem(request.params.id))
await app.listen({ port: PORT, host: HOST })
