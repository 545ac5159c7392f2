import { type AppConfig, env } from 'espalier'

export default { store: env.optional('REDIS_URL') ? 'redis' : 'memory' } satisfies AppConfig['rateLimit']
