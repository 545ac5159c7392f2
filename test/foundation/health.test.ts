import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect } from 'chai'
import { abort, createApp, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { freePort } from '../helpers/own-servers.js'
import { Project } from '../helpers/project.js'
import { proxyTo } from '../helpers/proxy.js'
import { eventually, latch } from '../helpers/waiting.js'

const { TEST_REDIS_URL, TEST_MEMCACHED_URL } = process.env

describe('Liveness and readiness', () => {
  it('answer with no settings, and are never cached', async () => {
    const { http } = await serve()
    await http.get('/up').expect(200, { status: 'up' }).expect('Cache-Control', 'no-store')
    await http.get('/ready').expect(200, { status: 'ready' }).expect('Cache-Control', 'no-store')
    await http.head('/ready').expect(200)
    await http.post('/up').expect(405)
  })

  it('meet no global middleware, host check or request log', async () => {
    const { http, logs } = await serve({
      config: {
        http: { middleware: [() => abort(401)], trustHosts: { at: ['example.com'] } },
        log: { requests: true },
      },
    })
    await http.get('/up').expect(200)
    await http.get('/ready').expect(200)
    expect(logs).to.eql([])
    await http.get('/other').expect(400)
  })

  it("give way to the application's routes, but not to a catch-all", async () => {
    const answers = async (path) => {
      const { http } = await serve({ routes: () => Route.get(path, () => 'mine') })
      return [(await http.get('/up')).text, (await http.get('/ready')).text]
    }
    expect(await answers('/up')).to.eql(['mine', '{"status":"ready"}'])
    expect(await answers('/:page')).to.eql(['mine', 'mine'])
    expect(await answers('/*')).to.eql(['{"status":"up"}', '{"status":"ready"}'])
  })

  it('can be moved or switched off', async () => {
    const { http } = await serve({ config: { health: { live: false, ready: '/health/ready' } } })
    await http.get('/health/ready').expect(200)
    await http.get('/up').expect(404)
    await http.get('/ready').expect(404)
  })

  it('refuse settings that cannot work', async () => {
    const routes = () => Route.get('/status', () => 'mine')
    for (const health of [
      { live: 'up' },
      { live: '/:any' },
      { live: '/ready' },
      { ready: '/status' },
      { timeout: 0 },
      { checks: { queue: 'yes' } },
    ]) {
      const error = await expectFailure(createApp({ routes, config: { health } }), 'E_INVALID_CONFIG')
      expect(error.message).to.include(`health.${Object.keys(health)[0]}`)
    }
  })

  it('name what failed in the log, and to the client only when debugging', async () => {
    const checks = {
      fine: () => {},
      no: () => false,
      thrown: () => abort(500, 'Secret'),
      silent: () => new Promise(() => {}),
    }
    const health = { timeout: 20, checks }
    const { body } = await (await serve({ config: { health } })).http.get('/ready').expect(503)
    expect(body.failures).to.eql({
      no: 'The check gave false.',
      thrown: 'Secret',
      silent: 'No answer within health.timeout, 20 ms.',
    })

    const { http, logs } = await serve({ config: { health, app: { env: 'production' } } })
    await http.get('/ready').expect(503, { status: 'unready' })
    await http.get('/up').expect(200)
    expect(logs.map(({ msg }) => /'(\w+)'/.exec(msg)[1])).to.have.members(['no', 'thrown', 'silent'])
  })

  it('do not blame a server for the time that this process stood still', async () => {
    async function stalled() {
      await nextTurn()
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60)
      await nextTurn()
    }
    const { http } = await serve({ config: { health: { timeout: 40, checks: { stalled } } } })
    await http.get('/ready').expect(200)
  })

  it('check once for probes that arrive together', async () => {
    const held = latch()
    let [runs, arrived] = [0, 0]
    const checks = { slow: () => (runs++, held.opened) }
    const { app, http } = await serve({ config: { health: { timeout: 30_000, checks } } })
    app.express.use((req, res, next) => (next(), arrived++))
    const probes = Promise.all([1, 2, 3].map(() => http.get('/ready').expect(200)))
    await eventually(() => arrived === 3 && runs > 0)
    held.open()
    await probes
    expect(runs).to.equal(1)
  })

  it('stay up, and not ready, in maintenance mode', async () => {
    const project = await Project.create({ 'storage/down.json': '{}' })
    try {
      const { http } = await serve({ root: project.root })
      await http.get('/up').expect(200)
      await http.get('/ready').expect(503)
      const exempt = await serve({
        root: project.root,
        config: { http: { maintenance: { except: ['ready'] } } },
      })
      await exempt.http.get('/ready').expect(200)
    } finally {
      await project.remove()
    }
  })

  async function followsServer(url, name, configFor) {
    const proxy = await proxyTo(url)
    const { http } = await serve({ config: { ...configFor(proxy.url), health: { timeout: 30_000 } } })
    await http.get('/ready').expect(200)
    proxy.stop()
    expect((await http.get('/ready').expect(503)).body.failures).to.have.keys(name)
    await http.get('/up').expect(200)
    await proxy.restore()
    await eventually(async () => (await http.get('/ready')).ok)
  }

  for (const engine of engines.filter(({ dialect }) => dialect !== 'sqlite')) {
    it(`follow ${engine.name} down and up`, async () => {
      const { connection, ...scratch } = await engine.scratch()
      const configFor = (url) => ({ database: { connections: { main: { ...connection, url } } } })
      await followsServer(connection.url, 'database', configFor).finally(() => scratch.drop())
    })
  }

  for (const [user, config] of Object.entries({
    sessions: { session: { driver: 'redis' } },
    'rate limits': { rateLimit: { store: 'redis' } },
  })) {
    it(`follow Redis down and up, when it holds ${user}`, async function () {
      if (!TEST_REDIS_URL) this.skip()
      await followsServer(TEST_REDIS_URL, 'redis', (url) => ({ ...config, redis: { url } }))
    })
  }

  it('follow Memcached down and up, when it holds sessions', async function () {
    if (!TEST_MEMCACHED_URL) this.skip()
    await followsServer(TEST_MEMCACHED_URL, 'session', (memcached) => ({
      session: { driver: 'memcached', memcached },
    }))
  })

  it('leave out a Redis that nothing uses, and a check that is switched off', async () => {
    const redis = { url: `redis://127.0.0.1:${await freePort()}` }
    await (await serve({ config: { redis } })).http.get('/ready').expect(200)
    const config = { redis, session: { driver: 'redis' }, health: { checks: { redis: false } } }
    await (await serve({ config })).http.get('/ready').expect(200)
  })
})
