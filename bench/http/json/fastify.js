import Fastify from 'fastify'

const app = Fastify()
for (let index = 0; index < 200; index++) {
  app.get(`/items${index}/:id`, (request) => ({ id: request.params.id, name: 'Trellis', inStock: true }))
}
await app.listen({ port: Number(process.env.PORT), host: '127.0.0.1' })
