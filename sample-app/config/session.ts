import { type AppConfig, env } from 'espalier'

export default {
  driver: env('SESSION_DRIVER', env.optional('REDIS_URL') ? 'redis' : 'file'),
  cookie: 'conduit_session',
} satisfies AppConfig['session']
