import { Readable } from 'node:stream'
import { expect } from 'chai'
import { DB, HttpError, Lock, Schema } from 'espalier'
import { Clock } from '../../src/container/clock.js'
import { KeyStore } from '../../src/idempotency/key-store.js'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { Project } from '../helpers/project.js'
import { migrateTemplate } from '../helpers/queues.js'
import { eventually, latch } from '../helpers/waiting.js'

const DIES = `
import { createApp, DB } from 'espalier'

const die = () => process.kill(process.pid, 'SIGKILL')
const routes = (route) => route.post('/pay', () => DB.transaction(async () => {
  await DB.table('charges').insert({ cents: 5 })
  await (process.env.WHEN === 'before' ? die() : DB.afterCommit(die))
})).middleware('idempotent')
const app = await createApp({ routes, config: { database: JSON.parse(process.env.DATABASE) } })
await fetch(await app.listen(0) + '/pay', { method: 'POST', headers: { 'idempotency-key': process.env.WHEN } })`

for (const engine of engines) {
  describe(`the idempotent middleware on ${engine.name}`, () => {
    let database
    const charge = (cents = 5) => DB.transaction(() => DB.table('charges').insertGetId({ cents }))
    const charges = () => DB.table('charges').count()
    const pass = (app, milliseconds) => (app.make(Clock).offset += milliseconds)

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await migrateTemplate('idempotency-keys', { table: 'idempotency_keys' })
      await migrateTemplate('cache-entries', { table: 'cache_entries' })
      await Schema.create('charges', (table) => {
        table.id()
        table.integer('cents')
      })
      await DB.close()
    })
    after(() => database.drop())

    async function server(action, mode = '') {
      const actAs = ({ auth, request, next }) => {
        if (request.header('x-user')) auth.guard().setUser({ id: request.header('x-user') })
        return next()
      }
      const served = await serve({
        routes: (route) => route.post('/pay', action).middleware(actAs, `idempotent${mode}`),
        config: { database: database.config },
      })
      for (const table of ['charges', 'idempotency_keys']) await DB.table(table).delete()
      return {
        ...served,
        pay: (key, body?) => served.http.post('/pay').set('Idempotency-Key', key).send(body),
      }
    }

    it('runs once for ten requests to two servers, and repeats the answer', async () => {
      const action = async ({ response }) =>
        response
          .json({ id: await charge() }, 201)
          .header('Location', '/charge')
          .cookie('a', 'b')
      const servers = [await server(action), await server(action)]
      const all = await Promise.all(
        Array.from({ length: 10 }, (_, index) => servers[index % 2].pay('k', { cents: 5 })),
      )
      const [first, ...others] = all.filter(
        ({ status, headers }) => status === 201 && !headers['idempotent-replayed'],
      )
      expect(others).to.deep.equal([])
      for (const { status, body } of all)
        expect(body).to.include(status === 409 ? { code: 'E_IDEMPOTENCY_KEY_IN_USE' } : first.body)

      const { pay, app } = servers[1]
      const { headers } = await pay('"k"', { cents: 5 }).expect(201, first.body)
      expect(headers)
        .to.include({ location: '/charge', 'idempotent-replayed': 'true' })
        .and.not.have.property('set-cookie')
      expect((await pay('k', { cents: 6 }).expect(422)).body.code).to.equal('E_IDEMPOTENCY_KEY_REUSED')
      expect(await charges()).to.equal(1)

      for (const user of ['1', '2', '2']) await pay('k', { cents: 5 }).set('x-user', user).expect(201)
      await pay('K', { cents: 5 }).expect(201)
      expect(await charges()).to.equal(4)

      pass(app, 86_500_000)
      await pay('k', { cents: 6 }).expect(201)
      await app.make(KeyStore).prune()
      expect([await charges(), await DB.table('idempotency_keys').count()]).to.deep.equal([5, 1])
    })

    it('frees the key after a refusal or a rollback, and keeps an error that followed a commit', async () => {
      const failures = [
        ({ request }) => request.validate({ cents: 'required' }),
        () => DB.transaction(() => charge().then(() => Promise.reject(new Error('undone')))),
        () => charge().then(() => Promise.reject(new Error('after'))),
      ]
      const { pay } = await server((context) => failures.shift()(context))
      for (const status of [422, 500, 500, 500]) await pay('k', {}).accept('json').expect(status)
      expect([failures.length, await charges()]).to.deep.equal([0, 1])
    })

    it('keeps a refusal that followed a write outside a transaction', async () => {
      const writes = [
        () => DB.table('charges').insert({ cents: 5 }),
        () => DB.table('charges').insertGetId({ cents: 5 }),
        () => DB.raw('insert into charges (cents) values (5)'),
      ]
      const { pay } = await server(async ({ request }) => {
        await writes[request.integer('write')]()
        await DB.transaction(() => Promise.reject(new HttpError(request.integer('status'))))
      })
      for (const [write, status] of [422, 500, 503].entries()) {
        await pay(`k${write}`, { write, status }).expect(status)
        await pay(`k${write}`, { write, status }).expect(status).expect('Idempotent-Replayed', 'true')
      }
      expect(await charges()).to.equal(3)
    })

    it('frees the key after a busy lock, and after writes that changed nothing', async () => {
      const { pay } = await server(({ request }) =>
        Lock.run('payments', async () => {
          await DB.table('charges').where('id', -1).update({ cents: 0 })
          await request.validate({ cents: 'required' })
          return { id: await charge() }
        }),
      )
      await Lock.run('payments', () => pay('k', { cents: 5 }).expect(503))
      await pay('k', {}).accept('json').expect(422)
      await pay('k', { cents: 5 }).expect(200)
      expect(await charges()).to.equal(1)
    })

    it('rolls back a request that stood still while another took its key', async () => {
      const [stalled, resumed] = [latch(), latch()]
      let runs = 0
      const { pay, app } = await server(async () => {
        if (runs++ === 0) {
          stalled.open()
          await resumed.opened
        }
        return { id: await charge() }
      })
      const slow = pay('k').then((response) => response)
      await stalled.opened
      await pay('k').expect(409)
      await eventually(async () => pass(app, 16_000) && (await pay('k')).status === 200)
      resumed.open()
      expect((await slow).status).to.equal(409)
      await pay('k').expect(200)
      expect(await charges()).to.equal(1)
    })

    it('charges once when the server is killed just before or just after the commit', async () => {
      const { pay, app } = await server(async () => ({ id: await charge() }))
      const project = await Project.create({ 'dies.ts': DIES })
      for (const WHEN of ['before', 'after'])
        await project.start('dies.ts', { env: { WHEN, DATABASE: JSON.stringify(database.config) } }).finished
      await project.remove()
      expect(await charges()).to.equal(1)
      pass(app, 16_000)
      await pay('before').expect(200)
      expect((await pay('after').accept('json').expect(410)).body.code).to.equal('E_IDEMPOTENT_ANSWER_GONE')
      expect(await charges()).to.equal(2)
    })

    if (engine.dialect !== 'sqlite') return

    it('compares uploads by their content, and does not run again for a stream', async () => {
      const { pay } = await server(async ({ response }) =>
        response.stream(Readable.from([String(await charge())])),
      )
      const upload = (content) => pay('k').field('note', 'a').attach('file', Buffer.from(content), 'a.txt')
      await upload('one').expect(200)
      await upload('one').expect(410)
      await upload('two').expect(422)
      expect(await charges()).to.equal(1)
    })

    it('refuses a key that is missing where required, or malformed, and is in the API description', async () => {
      const { pay, http, app } = await server(() => ({ paid: true }), ':required')
      await http.post('/pay').expect(400)
      for (const key of ['', 'x'.repeat(256), 'a, b', '"open', 'é'])
        expect((await pay(key).accept('json').expect(400)).body.code).to.equal('E_INVALID_IDEMPOTENCY_KEY')
      const { parameters, responses } = (await app.openapi()).paths['/pay'].post
      expect(parameters[0]).to.deep.include({ name: 'Idempotency-Key', in: 'header', required: true })
      expect(responses).to.include.keys('409', '410', '422')
    })

    it('repeats an answer that was stored in version 1, and names the command for a missing table', async () => {
      const { pay } = await server(() => 'again')
      await DB.table('idempotency_keys').insert({
        id: 'c95977c84ae8abb26efb62ef6a9e33e39972cbba99da596758151d5fe242be10',
        fingerprint: 'c6cd23db86b1ecb1e5d92d740a9cdf5fdbc86f3fbb997056c58fceba48ae511e',
        holder: '7c9e6679-7425-40de-944b-e07fc1f90ae7',
        state: 'answered',
        answer: '{"status":201,"headers":{"content-type":"text/plain"},"body":"Zmlyc3Q="}',
        held_until: 0,
        expires_at: 9e12,
      })
      await pay('sample').expect(201, 'first')

      const routes = (route) => route.post('/', () => 'ran').middleware('idempotent')
      const { http, logs } = await serve({
        routes,
        config: { database: database.config, idempotency: { table: 'other' } },
      })
      await http.post('/').set('Idempotency-Key', 'k').expect(500)
      expect(logs[0].err.code).to.equal('E_IDEMPOTENCY_TABLE_MISSING')
    })
  })
}
