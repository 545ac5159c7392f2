import { join } from 'node:path'
import { createTestApp } from 'espalier/testing'
import { type Engine, engines } from '../../test/helpers/engines.js'

export const PASSWORD = 'a long password'
export const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
)

/** Runs Conduit for the tests of the enclosing `describe`, each of which finds its database empty. */
export function useConduit(engine: Engine = engines[0]!) {
  const conduit = {
    engine,
    app: undefined as unknown as Awaited<ReturnType<typeof createTestApp>>,
    guest: () => conduit.app.client(),

    /** Registers through the API. The client then sends that user's token. */
    async signUp(username: string, email = `${username}@example.com`) {
      const user = { username, email, password: PASSWORD }
      const { body } = await conduit.guest().post('/api/users').send({ user }).expect(201)
      return conduit.guest().set('Authorization', `Token ${body.user.token}`)
    },
  }
  let database

  before(async () => {
    database = await engine.scratch()
    // Starting loads the developer's .env, which other tests must not see.
    const known = new Set(Object.keys(process.env))
    conduit.app = await createTestApp({
      root: join(import.meta.dirname, '..'),
      config: { database: database.config, storage: { default: 'public' } },
    })
    for (const name of Object.keys(process.env)) if (!known.has(name)) delete process.env[name]
  })
  afterEach(() => conduit.app.reset())
  after(async () => {
    await conduit.app?.close()
    await database?.drop()
  })
  return conduit
}

export function onEveryEngine(title: string, tests: (conduit: ReturnType<typeof useConduit>) => void) {
  for (const engine of engines) describe(`${title} on ${engine.name}`, () => tests(useConduit(engine)))
}

export async function publish(client, fields = {}) {
  const article = { title: 'Pears', description: 'About pears', body: 'They are good.', ...fields }
  const { body } = await client.post('/api/articles').send({ article }).expect(201)
  return body.article
}
