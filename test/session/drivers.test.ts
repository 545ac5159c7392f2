import { existsSync, readdirSync, statSync } from 'node:fs'
import { expect } from 'chai'
import { createApp, DB, ServiceProvider, Session } from 'espalier'
import { MemoryStore } from 'express-session'
import { createClient } from 'redis'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { drivers, MapHandler, newPrefix, providerOf } from './drivers.js'
import { site } from './site.js'

const { TEST_MEMCACHED_URL, TEST_REDIS_URL } = process.env

describe('session settings', () => {
  it('refuses a mistake when the application starts', async () => {
    const start = (config) => createApp({ config })
    await expectFailure(start({ session: { driver: 'reddis' } }), 'E_UNKNOWN_DRIVER', `'redis'?`)
    for (const [name, value] of Object.entries({
      lifetime: 0,
      secure: 'yes',
      sameSite: 'loose',
      cookie: 'a b',
      store: {},
      files: 1,
      lifetme: 1,
    })) {
      await expectFailure(start({ session: { [name]: value } }), 'E_INVALID_CONFIG', `session.${name}`)
    }
    for (const [session, fix] of [
      [{ cookie: { secure: true } }, 'session.secure'],
      [{ secret: 'keyboard cat' }, 'app.key'],
      [{ driver: 'redis', url: 'redis://127.0.0.1' }, 'redis.url'],
    ] as const) {
      await expectFailure(start({ session }), 'E_INVALID_CONFIG', fix)
    }
    await expectFailure(start({ csrf: { except: [/a/] } }), 'E_INVALID_CONFIG', 'csrf.except')
    await expectFailure(start({ redis: { url: 'localhost' } }), 'E_INVALID_CONFIG', 'redis.url')
  })
})

describe('a custom session driver', () => {
  it('is opened once, and closed with the application', async () => {
    const calls = []
    const handler = Object.assign(new MapHandler(), {
      open: (_path, name) => calls.push(name),
      gc: (seconds) => calls.push(seconds),
      close: () => calls.push('close'),
    })
    const { app, visitor } = await site(
      { session: { driver: 'custom' } },
      { providers: [providerOf(handler)] },
    )
    await visitor.run(() => {})
    await visitor.run(() => {})
    await app.session.collect()
    await app.close()
    expect(calls).to.deep.equal(['espalier_session', 7200, 'close'])
  })

  it('may be an express-session store, given through the facade', async () => {
    const store = new MemoryStore()
    class Custom extends ServiceProvider {
      override boot() {
        Session.extend('custom', () => store)
      }
    }
    const { visitor } = await site({ session: { driver: 'custom' } }, { providers: [Custom] })
    const id = await visitor.run(({ session }) => (session.put('a', 1), session.id))
    const stored = await new Promise((resolve) => store.get(id, (_, record) => resolve(record)))
    expect(stored).to.nested.include({ a: 1, 'cookie.originalMaxAge': 7_200_000 })
  })
})

describe('the file session driver', () => {
  it('is the default, and keeps private files under the root', async () => {
    const project = await Project.create()
    const { visitor } = await site({ session: { driver: undefined } }, { root: project.root })
    const id = await visitor.run(({ session }) => session.id)
    const [folder] = readdirSync(project.path('storage/sessions'))
    expect(folder)
      .to.match(/^[0-9a-f]{64}$/)
      .and.not.include(id)
    expect(statSync(project.path('storage/sessions', folder)).mode & 0o077).to.equal(0)
    await project.remove()
  })

  it('stays out of the working directory when there is no root, and outlives the application', async () => {
    const config = { session: { driver: 'file', lifetime: 1 } }
    const first = await site(config)
    await first.visitor.run(({ session }) => session.put('a', 1))
    await first.app.close()
    const { visitor } = await site(config)
    for (const [name, value] of first.visitor.cookies) visitor.cookies.set(name, value)
    expect(await visitor.data()).to.deep.equal({ a: 1 })
    expect(existsSync('storage/sessions')).to.equal(false)
  })
})

for (const driver of drivers.filter(({ name }) => name.startsWith('database'))) {
  describe(`the session driver ${driver.name}`, () => {
    let backend
    before(async () => void (backend = await driver.open()))
    after(() => backend.drop())

    it("saves outside the application's transaction", async () => {
      const { visitor } = await site(backend.config)
      await visitor.send(({ session, res }) =>
        DB.transaction(async () => {
          session.put('a', 1)
          res.send('Written inside')
          await DB.raw('select 1')
          throw new Error('Undo')
        }).catch(() => {}),
      )
      expect(await visitor.data()).to.deep.equal({ a: 1 })
    })

    it("notes the visitor's address and browser", async () => {
      const { visitor } = await site(backend.config)
      const { text: id } = await visitor.send(({ session }) => session.id, {
        headers: { 'user-agent': `O'Browser` },
      })
      const rows = await DB.raw('select ip_address, user_agent from sessions where id = ?', [id])
      expect(rows).to.deep.equal([{ ip_address: '127.0.0.1', user_agent: `O'Browser` }])
    })

    it('names the command when the table is missing', async () => {
      const { visitor } = await site({ ...backend.config, session: { driver: 'database', table: 'nowhere' } })
      const { status, body } = await visitor.send(() => 'ok')
      expect(status).to.equal(503)
      expect(body.message).to.include('session:table')
    })
  })
}

if (TEST_REDIS_URL) {
  describe('the redis session driver', () => {
    it('stores JSON that expires with the session', async () => {
      const prefix = newPrefix()
      const { visitor } = await site({
        redis: { url: TEST_REDIS_URL },
        session: { driver: 'redis', prefix, lifetime: 1 },
      })
      const key = prefix + (await visitor.run(({ session }) => session.id))
      await visitor.run(({ session }) => session.put('a', 1))
      const client = await createClient({ url: TEST_REDIS_URL }).connect()
      const [seconds, text] = [await client.ttl(key), await client.getDel(key)]
      client.destroy()
      expect(JSON.parse(text)).to.include({ a: 1 })
      expect(seconds).to.be.within(30, 60)
    })
  })
}

if (TEST_MEMCACHED_URL) {
  describe('the memcached session driver', () => {
    const config = (session) => ({
      session: { driver: 'memcached', memcached: TEST_MEMCACHED_URL, prefix: newPrefix(), ...session },
    })

    it('keeps a session that the server finds too large as it was', async () => {
      const { visitor } = await site(config({ maxSize: 5_000_000, lifetime: 1 }))
      await visitor.run(({ session }) => session.put('a', 1))
      const { body } = await visitor.send(({ session }) => session.put('b', 'x'.repeat(2_000_000)))
      expect(body.code).to.equal('E_SESSION_TOO_LARGE')
      expect(await visitor.data()).to.deep.equal({ a: 1 })
    })

    it('takes a lifetime of more than thirty days', async () => {
      const { visitor } = await site(config({ lifetime: 60 * 24 * 40 }))
      await visitor.run(({ session }) => session.put('a', 1))
      expect(await visitor.data()).to.deep.equal({ a: 1 })
    })
  })
}
