import type { HttpContext } from '@adonisjs/core/http'
import { defineConfig as defineRedis } from '@adonisjs/redis'
import type { InferConnections } from '@adonisjs/redis/types'
import { defineConfig as defineSession, stores } from '@adonisjs/session'
import { serveAdonis } from '../adonisjs.js'
import { REDIS } from '../environment.js'

class VisitController {
  read({ session }: HttpContext) {
    return { visits: session.get('visits') }
  }

  write({ session }: HttpContext) {
    session.increment('visits')
    return { visits: session.get('visits') }
  }
}

const { hostname, port, password, pathname } = new URL(REDIS.url)
const main = { host: hostname, port: Number(port || 6379), password, db: Number(pathname.slice(1)) }
const redis = defineRedis({ connection: 'main', connections: { main: { ...main, keyPrefix: REDIS.prefix } } })

declare module '@adonisjs/redis/types' {
  interface RedisConnections extends InferConnections<typeof redis> {}
}

await serveAdonis({
  providers: [
    () => import('@adonisjs/redis/redis_provider'),
    () => import('@adonisjs/session/session_provider'),
  ],
  config: {
    redis,
    session: defineSession({
      age: '2h',
      store: 'redis',
      stores: { redis: stores.redis({ connection: 'main' }) },
    }),
  },
  routes(router) {
    router.use([() => import('@adonisjs/session/session_middleware')])
    router.get('/read', [VisitController, 'read'])
    router.get('/write', [VisitController, 'write'])
  },
})
