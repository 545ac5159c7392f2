export const HOST = '127.0.0.1'
export const PORT = Number(process.env.PORT)
export const APP_KEY = 'a key for benchmarks, which guards nothing'
export const REDIS = { url: process.env.REDIS_URL!, prefix: process.env.REDIS_PREFIX! }
