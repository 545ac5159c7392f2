import { expect } from 'chai'
import { proxyTo } from '../helpers/proxy.js'
import { drivers, MapHandler, newPrefix, providerOf } from './drivers.js'
import { site } from './site.js'

const { TEST_REDIS_URL, TEST_MEMCACHED_URL } = process.env
const brief = () => ({ prefix: newPrefix(), lifetime: 1 })

const SERVERS = [
  {
    name: 'Redis',
    url: TEST_REDIS_URL,
    config: (url) => ({ redis: { url, timeout: 500 }, session: { driver: 'redis', ...brief() } }),
  },
  {
    name: 'Memcached',
    url: TEST_MEMCACHED_URL,
    config: (url) => ({ session: { driver: 'memcached', memcached: url, timeout: 500, ...brief() } }),
  },
]

const read = ({ session }) => session.all()

for (const { name, url, config } of SERVERS.filter((server) => server.url)) {
  describe(`sessions while ${name} is away`, () => {
    for (const fault of ['stop', 'silence']) {
      it(`gives a 503 on session routes only, and recovers (${fault})`, async () => {
        const proxy = await proxyTo(url)
        const { visitor, newVisitor, logs } = await site(config(proxy.url))
        await visitor.run(({ session }) => session.put('a', 1))
        const finishWrite = await visitor.begin(({ session }) => session.put('b', 2))

        proxy[fault]()
        const during = await Promise.all([finishWrite(), visitor.send(read), newVisitor().send(read)])
        for (const response of [...during, await visitor.send(read)]) {
          expect(response).to.deep.include({ status: 503, setCookies: [] })
        }
        expect((await visitor.request('/stateless')).text).to.equal('fine')
        expect(logs.at(-1).err.code).to.equal('E_SESSION_STORE_UNAVAILABLE')

        await proxy.restore()
        expect(await visitor.data()).to.deep.equal({ a: 1 })
      })
    }

    it('starts without it', async () => {
      const proxy = await proxyTo(url)
      proxy.stop()
      const { visitor } = await site(config(proxy.url))
      expect((await visitor.send(read)).status).to.equal(503)
      await proxy.restore()
      expect((await visitor.send(read)).status).to.equal(200)
    })
  })
}

describe('sessions while another store fails', () => {
  for (const driver of drivers.filter(({ name }) => /PostgreSQL|MariaDB|MySQL/.test(name))) {
    it(`gives a 503 while the ${driver.name} is away, and recovers`, async () => {
      const { config, ...backend } = await driver.open()
      const { main } = config.database.connections
      const proxy = await proxyTo(main.url)
      main.url = proxy.url
      const { app, visitor } = await site(config)
      await visitor.run(({ session }) => session.put('a', 1))

      proxy.stop()
      expect(await visitor.send(read)).to.deep.include({ status: 503, setCookies: [] })
      await proxy.restore()
      expect(await visitor.data()).to.deep.equal({ a: 1 })
      await app.close()
      await backend.drop()
    })
  }

  it('gives a 503 when a handler never answers, and does not run the action', async () => {
    const handler = new MapHandler()
    const { visitor } = await site(
      { session: { driver: 'custom', timeout: 100 } },
      { providers: [providerOf(handler)] },
    )
    await visitor.run(() => {})
    handler.read = () => new Promise(() => {})
    let ran = false
    expect((await visitor.send(() => (ran = true))).status).to.equal(503)
    expect(ran).to.equal(false)
  })

  it('gives a 503 when an express-session store reports an error', async () => {
    const fail = (...args) => args.at(-1)(new Error('Down'))
    const { visitor } = await site({ session: { store: { get: fail, set: fail, destroy: fail } } })
    expect((await visitor.send(read)).status).to.equal(503)
  })

  it('gives a 503 when the folder cannot be written', async () => {
    const { visitor } = await site({ session: { driver: 'file', files: import.meta.filename } })
    expect((await visitor.send(read)).status).to.equal(503)
  })
})
