import { randomUUID } from 'node:crypto'
import { expect } from 'chai'
import { abort, Limit, RateLimiter, Route, ServiceProvider } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { proxyTo } from '../helpers/proxy.js'
import { ADA, BEN, testApp } from '../helpers/test-app.js'
import { eventually } from '../helpers/waiting.js'

const url = process.env.TEST_REDIS_URL
const statusesOf = async (requests) => (await Promise.all(requests)).map(({ status }) => status)
const countOf = (statuses, status) => statuses.filter((each) => each === status).length

let checks = 0
let outage

class Users extends ServiceProvider {
  boot() {
    checks = 0
    outage = undefined
    this.$app.auth.provider('list', () => ({
      retrieveByCredentials: ({ email }) =>
        outage === 'before'
          ? abort(503)
          : [ADA, BEN]
              .map((user, id) => ({ id, ...user }))
              .find((user) => user.email === email.toLowerCase()),
      validateCredentials: async (user, { password }) => ++checks > 0 && user.password === password,
    }))
  }
}

function routes() {
  RateLimiter.for('uploads', ({ request }) =>
    request.hasHeader('x-vip')
      ? Limit.none()
      : [Limit.perMinute(2).by(request.header('x-team')), Limit.perHour(3).response(() => 'Come back later')],
  )
  Route.get('/three', () => 'ok').middleware('throttle:3,1')
  Route.get('/own', () => 'ok').middleware('throttle:3,1,own')
  Route.get('/split', () => 'ok').middleware('throttle:1|2', 'auth.optional:api')
  Route.get('/uploads', () => 'ok').middleware('throttle:uploads')
  Route.get('/unknown', () => 'ok').middleware('throttle:upload')
  Route.get('/free', () => 'ok')
  Route.post('/login', async ({ auth, request, response }) =>
    response.status((await auth.once(request.all())) ? 200 : outage === 'after' ? 503 : 401),
  ).middleware('throttle.login')
  Route.get('/basic', () => 'ok').middleware('auth.basic', 'throttle.login')
}

function start(store, config = {}) {
  const rateLimit = { store, prefix: `test:${randomUUID()}:` }
  const auth = { providers: { users: { driver: 'list' } } }
  return testApp({
    routes,
    providers: [Users],
    config: { auth, rateLimit, ...(url && { redis: { url } }), ...config },
  })
}

for (const store of url ? ['memory', 'redis'] : ['memory']) {
  describe(`throttling in ${store}`, () => {
    it('counts down in the headers, and then says when to come back', async () => {
      const client = (await start(store)).client()
      for (const left of ['2', '1', '0'])
        await client
          .get('/three')
          .expect(200)
          .expect('X-RateLimit-Limit', '3')
          .expect('X-RateLimit-Remaining', left)
      const { headers } = await client
        .get('/three')
        .set('X-Forwarded-For', '192.0.2.1')
        .expect(429, /E_TOO_MANY_REQUESTS/)
        .expect('X-RateLimit-Remaining', '0')
      expect(Number(headers['retry-after'])).to.be.within(1, 60)
      expect(Number(headers['x-ratelimit-reset'])).to.be.closeTo(
        Date.now() / 1000 + Number(headers['retry-after']),
        5,
      )
      await client.get('/own').expect(200)
    })

    it('cannot be outrun by parallel requests', async () => {
      const client = (await start(store)).client()
      expect(countOf(await statusesOf(Array.from({ length: 20 }, () => client.get('/three'))), 200)).to.equal(
        3,
      )
    })

    it('counts each user apart from the guests', async () => {
      const app = await start(store)
      const thrice = (client) => statusesOf([1, 2, 3].map(() => client.get('/split')))
      expect(countOf(await thrice(app.client()), 200)).to.equal(1)
      expect(countOf(await thrice(app.client().actingAs({ id: 1 }, 'api')), 200)).to.equal(2)
      expect(countOf(await thrice(app.client().actingAs({ id: 2 }, 'api')), 200)).to.equal(2)
    })

    it('follows a named limiter', async () => {
      const client = (await start(store)).client()
      const upload = (team) => client.get('/uploads').set('x-team', team)
      await upload('a').expect(200).expect('X-RateLimit-Remaining', '1')
      await upload('a').expect(200)
      await upload('a').expect(429, /Too many requests/)
      await upload('b').expect(200).expect('X-RateLimit-Limit', '3')
      await upload('c')
        .expect(429, 'Come back later')
        .expect('Retry-After', /^3\d{3}$/)
      await upload('c').set('x-vip', '1').expect(200)
      await client.get('/unknown').expect(500, /Did you mean 'uploads'/)
    })

    it('counts anything by a key, until the time is up', async () => {
      await start(store)
      const results = await Promise.all(
        [1, 2, 3].map((number) => RateLimiter.attempt('mail', 2, () => number, 1)),
      )
      expect(results).to.deep.equal([1, 2, false])
      await eventually(async () => !(await RateLimiter.tooManyAttempts('mail', 1)))
      expect([await RateLimiter.hit('sms'), await RateLimiter.increment('sms', 60, 2)]).to.deep.equal([1, 3])
      expect(await RateLimiter.remaining('sms', 5)).to.equal(2)
      expect(await RateLimiter.availableIn('sms')).to.be.within(1, 60)
      await RateLimiter.clear('sms')
      expect(await RateLimiter.attempts('sms')).to.equal(0)
    })

    it('checks five of thirty parallel passwords, however the name is spelt', async () => {
      const client = (await start(store)).client()
      const guess = (index) =>
        client
          .post('/login')
          .send({ email: index % 2 ? ADA.email : ADA.email.toUpperCase(), password: `guess ${index}` })
      const statuses = await statusesOf(Array.from({ length: 30 }, (_, index) => guess(index)))
      expect([countOf(statuses, 401), countOf(statuses, 429), checks]).to.deep.equal([5, 25, 5])
      await client.post('/login').send(ADA).expect(429).expect('Retry-After', /^\d+$/)
      await client.get('/basic?email=other').auth(ADA.email, ADA.password).expect(429)
      await client.post('/login').send(BEN).expect(200)
    })

    it('forgets the failed attempts at a login', async () => {
      const client = (await start(store)).client()
      for (let round = 0; round < 2; round++) {
        for (let miss = 0; miss < 4; miss++)
          await client
            .post('/login')
            .send({ ...ADA, password: 'wrong' })
            .expect(401)
        await client.post('/login').send(ADA).expect(200)
      }
    })

    it('does not count the logins that an outage kept from being checked', async () => {
      const client = (await start(store)).client()
      const guess = async () => (await client.post('/login').send({ ...ADA, password: 'wrong' })).status
      outage = 'before'
      for (let attempt = 0; attempt < 7; attempt++) expect(await guess()).to.equal(503)
      outage = 'after'
      for (let attempt = 0; attempt < 5; attempt++) expect(await guess()).to.equal(503)
      expect([await guess(), checks]).to.eql([429, 5])
    })

    it('starts again at reset()', async () => {
      const app = await start(store)
      await app.client().get('/split').expect(200)
      await app.client().get('/split').expect(429)
      await app.reset()
      await app.client().get('/split').expect(200)
    })
  })
}

describe('throttling', () => {
  it('refuses a limit that cannot be kept', async () => {
    for (const make of [
      () => Limit.perMinute(Number.NaN),
      () => Limit.perMinute(5, 0),
      () => Limit.perDay(5, 30),
    ]) {
      await expectFailure(make, 'E_INVALID_LIMIT')
    }
    await expectFailure(start('file'), 'E_INVALID_CONFIG', 'rateLimit.store')
  })

  it('counts the addresses of one IPv6 network together', async () => {
    const client = (await start('memory', { http: { trustProxies: { at: '127.0.0.1' } } })).client()
    await client.get('/split').set('X-Forwarded-For', '2001:db8::1').expect(200)
    await client.get('/split').set('X-Forwarded-For', '2001:0db8:0:0:ffff::2').expect(429)
    await client.get('/split').set('X-Forwarded-For', '2001:db8:0:1::1').expect(200)
  })

  if (!url) return

  it('shares the count between applications through Redis', async () => {
    const rateLimit = { store: 'redis', prefix: `test:${randomUUID()}:` }
    await (await start('redis', { rateLimit })).client().get('/split').expect(200)
    await (await start('redis', { rateLimit })).client().get('/split').expect(429)
  })

  it('answers 503 on throttled routes while Redis is away, and recovers', async () => {
    const proxy = await proxyTo(url)
    const client = (await start('redis', { redis: { url: proxy.url, timeout: 300 } })).client()
    await client.get('/three').expect(200)
    proxy.stop()
    await client.get('/three').expect(503)
    await client.post('/login').send(ADA).expect(503)
    await client.get('/free').expect(200)
    await proxy.restore()
    await client.get('/three').expect(200).expect('X-RateLimit-Remaining', '1')
  })
})

describe('a limit', () => {
  it('has a window of seconds, minutes, hours or days', async () => {
    const limits = [Limit.perSecond(1, 50), Limit.perMinutes(5, 1), Limit.perHour(1, 2), Limit.perDay(1)]
    const app = await testApp({
      routes() {
        RateLimiter.for('chosen', ({ params }) => limits[params.at])
        Route.get('/:at', () => 'ok').middleware('throttle:chosen')
      },
    })
    for (const [at, seconds] of [50, 300, 7200, 86_400].entries()) {
      await app.client().get(`/${at}`).expect(200)
      const { headers } = await app.client().get(`/${at}`).expect(429)
      expect(Number(headers['retry-after'])).to.be.within(seconds - 30, seconds)
    }
  })
})
