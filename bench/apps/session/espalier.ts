import { Controller, createApp, Get, HttpContext, UseMiddleware } from 'espalier'
import { APP_KEY, PORT, REDIS } from '../environment.js'

@Controller('/')
@UseMiddleware('web')
class VisitController {
  @Get('/read')
  read({ session }: HttpContext) {
    return { visits: session.get('visits') }
  }

  @Get('/write')
  write({ session }: HttpContext) {
    session.increment('visits')
    return { visits: session.get('visits') }
  }
}

const app = await createApp({
  controllers: [VisitController],
  config: {
    app: { key: APP_KEY },
    redis: { url: REDIS.url },
    session: { driver: 'redis', prefix: REDIS.prefix },
  },
})
await app.listen(PORT)
