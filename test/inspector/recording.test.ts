import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect } from 'chai'
import { Cache, DB, Job, Logger, Mail, Queue, Route, Schema } from 'espalier'
import { engines } from '../helpers/engines.js'
import { migrateTemplate } from '../helpers/queues.js'
import { startTracing } from '../helpers/tracing.js'
import { latch } from '../helpers/waiting.js'
import { inspected, setVariables, textOf } from './inspected.js'

const database = { default: 'main', connections: { main: { dialect: 'sqlite', database: ':memory:' } } }
const TOKEN = 'q3Xv9LmZp0RtYb7NcKd2WsHfJg5Ae8Uo1iTnV4xBy6E'

@Job('welcome', { attempts: 1 })
class Welcome {
  async handle({ name }) {
    await Mail.send({ to: 'ada@example.com', subject: `Welcome, ${name}`, html: '<p>Hello</p>' })
    throw new Error('The welcome went wrong', { cause: new RangeError('Out of greetings') })
  }
}

async function start(action, config = {}) {
  const routes = () => void Route.any('/do/:token?', (context) => action(context, served.app.make(Logger)))
  const served = await inspected({
    jobs: [Welcome],
    routes,
    config: { database, cache: { driver: 'memory' }, ...config },
  })
  return served
}

describe('what the inspector records', () => {
  it('has the timeline of a request, and the job that it dispatched, beside a tracer', async () => {
    const spans = startTracing()
    const { http, latest, page, ids } = await start(async (_, logger) => {
      await Cache.remember('answer', '1m', () => DB.raw('select ? as answer', [42]))
      logger.warn({ order: 7 }, 'Stock is low')
      await DB.transaction(() => Queue.dispatch(Welcome, { name: 'Ada' }))
      return 'ok'
    })
    await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
    await http.post('/do?page=2').send({ name: 'Ada' })
    expect(await latest()).to.match(
      /POST \/do \?page=2 200 .* Cache remember answer miss .* SQL select \? as answer 1 row .* Values 42 .* Log Stock is low warn .* "order": 7 .* SQL begin.* Queue welcome .* SQL insert into "queue_jobs".* SQL commit/,
    )
    expect(await latest('log'))
      .to.include('Stock is low')
      .and.not.include('select')
    expect(await latest('details'))
      .to.include('Route /do/:token?')
      .and.include('"name": "Ada"')

    await (
      await Queue.work({ stopWhenEmpty: true })
    ).stopped
    expect(await latest()).to.match(
      /Job welcome failed .* Dispatched by POST \/do\?page=2 Error: The welcome went wrong .* Caused by RangeError: Out of greetings .* Mail Welcome, Ada .* HTML <p>Hello<\/p> .* The job 'welcome' has failed/,
    )
    const [, request, ...others] = await ids()
    expect(others).to.deep.equal([])
    expect(textOf(await page(`?entry=${request}`))).to.include('Ran as Job welcome')
    expect(spans.names()).to.include.members(['POST /do/:token?', 'process welcome'])
  })

  it('shows a request that is still running, and keeps it apart from another', async () => {
    const [entered, release] = [latch(), latch()]
    const { http, latest, page, ids } = await start(async ({ params }, logger) => {
      if (!params.token) return logger.info('The quick one')
      entered.open()
      await release.opened
      logger.info('The slow one')
      throw new Error('Too slow')
    })
    const slow = http.get('/do/slowly').then((response) => response)
    await entered.opened
    const running = await latest()
    await http.get('/do')
    release.open()
    await slow
    expect(running).to.include('running')
    expect(await latest())
      .to.include('The quick one')
      .and.not.include('slow')
    expect(textOf(await page(`?entry=${(await ids())[1]}`))).to.match(
      /500 .* Error: Too slow .* The slow one/,
    )
    expect(await page('?entry=gone&tab=constructor')).to.include('no longer kept')
  })
})

describe('the secrets that the inspector hides', () => {
  it('are those of the request, wherever they turn up again', async () => {
    setVariables({ PAYMENTS_API_KEY: 'hunter2-of-the-environment' })
    const { http, everything } = await start(async ({ request, response, req, params }, logger) => {
      const seen = `Seen ${request.input('user.password')} ${req.headers.authorization} ${req.headers.cookie} ${params.token}`
      logger.info({ seen, key: process.env.PAYMENTS_API_KEY }, seen)
      await DB.raw('select ?', [seen])
      await Cache.get(seen)
      response.header('Set-Cookie', 'visit=hunter2-new')
      throw new Error(seen)
    })
    await http
      .post('/do/hunter2-path?signature=hunter2-signed&code=hunter2&page=2')
      .set({
        Authorization: 'Token hunter2-header',
        Cookie: 'visit=hunter2-of-a-cookie',
        'X-Api-Key': 'hunter2-key',
      })
      .set('Referer', 'http://localhost/reset-password/hunter2-before')
      .send({
        _token: 'hunter2-csrf',
        user: { name: 'Ada', password: 'hunter2 in words', recoveryCodes: ['hunter2-1'] },
      })
    const text = await everything()
    expect(text).not.to.include('hunter2').and.not.include('in words')
    expect(text).to.include('Seen [hidden] Token [hidden]').and.include('page=2').and.include('"name": "Ada"')
  })

  it('are those in mail, logs and payloads, by their names and shapes', async () => {
    const { http, everything } = await start(async (_, logger) => {
      const links = `https://shop.test/reset-password/hunter2 https://shop.test/f/${TOKEN} https://shop.test/a?b=1&amp;signature=hunter2`
      await Mail.queue({
        to: 'ada@example.com',
        subject: 'Reset',
        html: `<a href="${links}">Choose</a> ${links}`,
      })
      await Queue.dispatch(Welcome, {
        name: 'Ada',
        apiKey: 'hunter2-a',
        more: new Map([['password', 'hunter2-b']]),
      })
      logger.info(
        { client: { client_secret: 'hunter2-c' } },
        'Failed: password=hunter2-d, "token": "a hunter2-e" redis://:hunter2-f@cache',
      )
    })
    await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
    await http.get('/do')
    await (
      await Queue.work({ stopWhenEmpty: true })
    ).stopped
    const text = await everything()
    expect(text).not.to.include('hunter2').and.not.include(TOKEN)
    expect(text).to.include('https://shop.test/reset-password/[hidden]').and.include('Welcome, Ada')
  })

  for (const engine of engines) {
    it(`are the values of secret columns, on ${engine.name}`, async () => {
      const scratch = await engine.scratch()
      let count = 0
      // Each is another, so that none is hidden for having been seen before.
      const secret = () => `hunter2-${String(++count).padStart(2, '0')}`
      const people = () => DB.table('people')
      const { app, http, everything } = await start(
        async () => {
          const taken = secret()
          await people().insert([
            { name: 'Ada', password: taken },
            { name: 'Ben', password: secret() },
          ])
          await people()
            .insert({ name: 'Cy', password: taken })
            .catch(() => {})
          await people().insertOrIgnore({ name: 'Di', password: secret() })
          await people().upsert([{ name: 'Ed', password: secret() }], 'password')
          await people().where('name', 'Flo').update({ password: secret(), name: 'Gus' })
          await people()
            .whereIn('password', [secret(), secret()])
            .orWhereBetween('password', [secret(), secret()])
            .get()
          await DB.raw(
            `select * from people where lower(?) = password or password = '${secret()}' or name = 'Hal'`,
            [secret()],
          )
          await DB.statement(
            'update people set password = case when name = ? and 1 = 1 then ? else password end',
            ['-', secret()],
          )
          await DB.statement('insert into people values (?, ?)', ['Ida', secret()])
          await DB.statement('insert into people (name, password) select ?, ?', ['Jo', secret()])
          await (
            await DB.dataSource()
          )
            .createQueryBuilder()
            .select('1')
            .from('people', 'p')
            .where('p.password = :one', { one: secret() })
            .getRawMany()
          await Cache.put('note', secret())
          return 'ok'
        },
        { database: scratch.config, cache: {} },
      )
      try {
        await migrateTemplate('cache-entries', { table: 'cache_entries' })
        await Schema.create('people', (table) => {
          table.string('name')
          table.string('password').unique()
        })
        await http.get('/do').expect(200, 'ok')
        const text = await everything()
        expect(text.match(/.{0,200}hunter2/g)).to.equal(null)
        for (const name of ['Ada', 'Ben', 'Cy', 'Flo', 'Gus', 'Hal']) expect(text).to.include(name)
      } finally {
        await app.close()
        await scratch.drop()
      }
    })
  }
})

describe("the inspector's memory", () => {
  function heapSize() {
    setFlagsFromString('--expose-gc')
    runInNewContext('gc')()
    const { used_heap_size, external_memory } = getHeapStatistics()
    return used_heap_size + external_memory
  }

  it('holds the latest hundred entries', async () => {
    const { http, ids, page } = await start(() => 'ok')
    for (let number = 1; number <= 105; number++) await http.get(`/do?n=${number}.`)
    expect(await ids()).to.have.length(100)
    expect(await page())
      .to.include('n=6.')
      .and.not.include('n=5.')
  })

  it('holds so many steps of an entry, and counts the rest', async () => {
    const { http, latest } = await start(async (_, logger) => {
      for (let number = 0; number < 350; number++) await DB.raw('select ?', [number])
      logger.info('After the loop')
    })
    await http.get('/do')
    expect(await latest()).to.match(
      /350 queries .* at least 300 times .* After the loop .* 50 more steps were not kept/,
    )
  })

  it('stays within its bytes, and keeps no hold on a long text that it has cut', async () => {
    const config = { log: { stream: { write() {} } }, mail: { driver: 'log' } }
    const { http, ids } = await start(async (_, logger) => {
      await Cache.get(Buffer.alloc(4_000_000, 'long key ').toString())
      for (let number = 0; number < 100; number++)
        logger.info({ one: '€ '.repeat(1000), two: '€ '.repeat(1000) }, '€ '.repeat(3000))
    }, config)
    await http.get('/do')
    const before = heapSize()
    for (let number = 0; number < 25; number++) await http.get('/do')
    expect(heapSize() - before).to.be.below(30_000_000)
    expect((await ids()).length).to.be.within(10, 20)
  })
})
