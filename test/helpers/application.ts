import { type AppOptions, createApp } from 'espalier'
import supertest from 'supertest'
import { afterEachTest } from './clean-up.js'

export const KEY = 'a-key-for-tests-of-thirty-two-characters'

const open = []

/** Starts an application on a loopback port. It is closed when the test ends. */
export async function serve(options: AppOptions = {}) {
  const logs = []
  const log = { stream: { write: (line) => logs.push(JSON.parse(line)) }, ...options.config?.log }
  const app = await createApp({
    ...options,
    config: { ...options.config, app: { key: KEY, ...options.config?.app }, log },
  })
  open.push(app)
  const url = await app.listen(0)
  return { app, url, logs, http: supertest(url) }
}

afterEachTest(() => Promise.all(open.splice(0).map((app) => app.close())))
