import { type AppConfig, env } from 'espalier'

export default {
  store: env.oneOf('RATE_LIMIT_STORE', ['memory', 'redis'], env.optional('REDIS_URL') ? 'redis' : 'memory'),
} satisfies AppConfig['rateLimit']
