import { join } from 'node:path'
import { compare } from '../../harness/compare.js'

const script = (name) => join(import.meta.dirname, name)

await compare({
  title: 'JSON from one of 200 routes',
  servers: { Espalier: script('espalier.js'), Fastify: script('fastify.js'), Express: script('express.js') },
  baseline: 'Fastify',
  path: '/items100/7',
  expected: { id: '7', name: 'Trellis', inStock: true },
})
