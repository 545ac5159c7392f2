import { Controller, Get, Module, Session } from '@nestjs/common'
import { RedisStore } from 'connect-redis'
import session from 'express-session'
import { createClient } from 'redis'
import { APP_KEY, HOST, PORT, REDIS } from '../environment.js'
import { createNest } from '../nestjs.js'

@Controller()
class VisitController {
  @Get('read')
  read(@Session() session: { visits?: number }) {
    return { visits: session.visits }
  }

  @Get('write')
  write(@Session() session: { visits?: number }) {
    session.visits = (session.visits ?? 0) + 1
    return { visits: session.visits }
  }
}

@Module({ controllers: [VisitController] })
class AppModule {}

const store = new RedisStore({
  client: await createClient({ url: REDIS.url }).connect(),
  prefix: REDIS.prefix,
})
const app = await createNest(AppModule)
app.use(session({ store, secret: APP_KEY, resave: false, saveUninitialized: false }))
await app.listen(PORT, HOST)
