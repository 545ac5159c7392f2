import { type DatabaseConfig, env } from 'espalier'

export default JSON.parse(env('DATABASE_CONFIG')) as DatabaseConfig
