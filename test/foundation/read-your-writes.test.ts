import { expect } from 'chai'
import { Cache, DB, Route } from 'espalier'
import supertest from 'supertest'
import { serve } from '../helpers/application.js'
import { withStandby } from '../helpers/standby.js'
import { eventually } from '../helpers/waiting.js'

const write = ({ params }) => DB.table('notes').insert({ id: params.id })

function routes() {
  Route.get('/notes/:id', async ({ params }) => ({
    found: await DB.table('notes').where('id', params.id).exists(),
    standby: (await DB.raw('select pg_is_in_recovery() as standby'))[0].standby,
  }))
  Route.post('/returned/:id', async (context) => ({ count: await write(context) }))
  Route.post('/express/:id', async (context) => write(context).then(() => context.res.json({})))
  Route.post('/failed/:id', async (context) => write(context).then(() => Promise.reject(new Error('Later'))))
  Route.post('/session/:id', async (context) => {
    context.session.put('wrote', await write(context))
    return context.res.json({})
  }).middleware('cookies', 'session')
}

describe('Reading your own writes, over HTTP', () => {
  const cluster = withStandby('create table notes (id text primary key)')
  const start = async (http = {}) =>
    (await serve({ routes, config: { database: cluster.config(), http, session: { driver: 'memory' } } })).url
  const read = async (url, id, headers) => (await supertest(url).get(`/notes/${id}`).set(headers)).body
  const PRIMARY = { found: true, standby: false }
  const STALE = { found: false, standby: true }

  it("holds for a cache's loader, whoever has written", async () => {
    const { app } = await serve({ config: { database: cluster.config(), cache: { driver: 'memory' } } })
    const exists = () => DB.table('notes').where('id', 'cached').exists()
    await cluster.whileLagging(async () => {
      await cluster.ask('primary', `insert into notes values ('cached')`)
      expect(await app.run(exists)).to.equal(false)
      expect(await app.run(() => Cache.remember('note', '1m', exists))).to.equal(true)
    })
  })

  for (const way of ['returned', 'express', 'failed', 'session']) {
    it(`holds for a browser on another server, after a response that is ${way}`, async () => {
      const [first, second] = [await start(), await start()]
      let cookie
      await cluster.whileLagging(async () => {
        const { headers } = await supertest(first).post(`/${way}/${way}`)
        cookie = headers['set-cookie'].map((line) => line.split(';')[0]).join('; ')
        expect(await read(second, way, { cookie })).to.eql(PRIMARY)
        expect(await read(second, way, { cookie: 'someone=else' })).to.eql(STALE)
      })
      const onStandby = () => read(second, way, { cookie }).then((seen) => seen.standby && seen)
      expect(await eventually(onStandby)).to.eql({ found: true, standby: true })
    })
  }

  it('holds for a client that keeps no cookies, with or without a token', async () => {
    const [first, second] = [await start(), await start()]
    const authorization = 'Bearer made-by-that-write'
    await cluster.whileLagging(async () => {
      await supertest(first).post('/returned/token').expect(200)
      for (const headers of [{}, { authorization }, { authorization, cookie: 'fixed=1' }])
        expect(await read(second, 'token', headers)).to.eql(PRIMARY)
    })
    expect(await eventually(async () => (await read(second, 'token', { authorization })).standby)).to.be.true
  })

  it('lets the application say which clients keep cookies, and for how long', async () => {
    const url = await start({ readYourWrites: { minutes: 1, keepsCookies: () => true } })
    await cluster.whileLagging(async () => {
      await supertest(url)
        .post('/returned/own')
        .expect('Set-Cookie', /^espalier_wrote=1;.*Max-Age=60\b/)
      expect(await read(url, 'own', {})).to.eql(STALE)
    })
  })

  it('sets no cookie for a read, or where there is no replica', async () => {
    const main = { ...cluster.config().connections.main, replicas: [] }
    const { http } = await serve({ routes, config: { database: { connections: { main } } } })
    const responses = [await supertest(await start()).get('/notes/none'), await http.post('/returned/alone')]
    expect(responses.map(({ status, headers }) => [status, headers['set-cookie']])).to.eql([
      [200, undefined],
      [200, undefined],
    ])
  })
})
