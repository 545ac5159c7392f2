import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { Cache, DB, Events, Job, Listen, Lock, Queue, Schedule } from 'espalier'
import { RedisConnection } from 'espalier/redis'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { migrateTemplate } from '../helpers/queues.js'
import { testApp } from '../helpers/test-app.js'

let ran

class Paid {
  constructor(readonly total: number) {}
}
class Shipped {
  readonly by = 'post'
}

@Job('invoice')
class Invoice {
  async handle({ total }) {
    if (total < 0) throw new Error('Below zero')
    ran.push(`invoice ${total}`)
    await Events.dispatch(new Paid(total))
  }
}

@Job('report')
@Schedule('30 2 1 1 *')
class Report {
  handle() {
    ran.push('report')
  }
}

@Listen(Paid, { queued: true })
class Thank {
  handle({ total }: Paid) {
    ran.push(`thanks ${total}`)
  }
}

const fails = (work, ...mentions) => expectFailure(work, 'ERR_ASSERTION', ...mentions)

async function start(engine = engines[0]) {
  ran = []
  const app = await testApp({ jobs: [Invoice, Report], listeners: [Thank] }, engine)
  await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
  return app
}

describe('background work in the test kit', () => {
  for (const engine of engines) {
    it(`runs the queue to its end, and moves delays, schedules and the cache, on ${engine.name}`, async () => {
      const app = await start(engine)
      await Queue.dispatch(Invoice, { total: 1 })
      await Queue.dispatch(Invoice, { total: 2 }, { delay: '2h' })
      await Cache.put('key', 1, '90m')
      await app.travel('1h')
      await app.runQueue()
      expect([ran.splice(0), await Cache.has('key')]).to.deep.equal([['invoice 1', 'thanks 1'], true])

      await app.travelTo(new Date('2200-01-01T02:31:00Z'))
      await app.runQueue()
      expect([ran.sort(), await Cache.has('key')]).to.deep.equal([['invoice 2', 'report', 'thanks 2'], false])
    })
  }

  it('follows schedules from a moment in the past', async () => {
    const app = await start()
    await app.travelTo(new Date('2020-01-01T02:00:00Z'))
    await app.runQueue()
    expect(ran).to.deep.equal([])

    await app.travel('1h')
    await app.runQueue()
    expect(ran).to.deep.equal(['report'])
  })

  it('tells of a job that fails, once', async () => {
    const app = await start()
    await Queue.dispatch(Invoice, { total: -1 })
    await fails(app.runQueue(), `'invoice'`, 'Below zero')
    await app.runQueue()
    await Queue.dispatch(Invoice, { total: -1 })
    await app.runQueue({ allowFailures: true })
    expect(await Queue.failed()).to.have.length(2)
    await expectFailure(app.travelTo('2h' as never), 'E_INVALID_DURATION')
  })

  it('holds jobs back as the queue would store them', async () => {
    const queue = (await start()).fakeQueue()
    await queue.assertNothingDispatched()
    await DB.transaction(async () => {
      await Queue.dispatch(Report)
      throw new Error('Undone')
    }).catch(() => {})
    const options = { unique: 'one', delay: '5m', queue: 'mail' }
    await Queue.dispatch(Invoice, { total: 1 }, options)
    expect((await Queue.dispatch(Invoice, { total: 9 }, options)).duplicate).to.equal(true)
    await Queue.chain([Queue.job(Invoice, { total: 2 }), Queue.job(Invoice, { total: 3 })])
    await expectFailure(Queue.dispatch(Invoice, { total: () => 1 }), 'E_INVALID_PAYLOAD')

    expect(await Queue.size()).to.equal(0)
    expect((await queue.dispatched(Invoice))[0]).to.deep.equal({
      payload: { total: 1 },
      queue: 'mail',
      priority: 0,
      delay: 300_000,
    })
    await queue.assertDispatched(Invoice, 3)
    await queue.assertDispatched(Invoice, ({ payload }) => payload.total === 3)
    await queue.assertNotDispatched(Report)
    await queue.assertNotDispatched(Invoice, ({ payload }) => payload.total === 9)
    await fails(queue.assertDispatched(Report), 'Report', 'invoice')
    await fails(queue.assertDispatched(Invoice, 1), 'there were 3')
    await fails(
      queue.assertDispatched(Invoice, () => false),
      'passes the test',
    )
    await fails(
      queue.assertDispatched(Invoice, async () => false),
      'async',
    )
    await fails(queue.assertNotDispatched(Invoice), 'there were 3')
    await fails(queue.assertNotDispatched(Thank), 'no job')
    await fails(queue.assertNothingDispatched(), 'invoice')
  })

  it('holds back the events that it is told to', async () => {
    const events = (await start()).fakeEvents(Paid)
    Events.listen(Shipped, () => ran.push('shipped'))
    events.assertNothingDispatched()
    await Events.dispatch(new Paid(4))
    await Events.dispatch(new Shipped())
    expect([ran, await Queue.size()]).to.deep.equal([['shipped'], 0])
    events.assertDispatched(Paid, ({ total }) => total === 4)
    events.assertNotDispatched(Paid, ({ total }) => total === 5)
    await fails(() => events.assertDispatched(Paid, 2), 'there were 1')
    await fails(() => events.assertNotDispatched(Paid), 'Paid')
    await fails(() => events.assertNotDispatched(Shipped), 'not held back')
    await fails(() => events.assertNothingDispatched(), 'Paid')
  })

  it('undoes all of it in reset()', async () => {
    const app = await start()
    await Queue.dispatch(Invoice, { total: 1 })
    await Cache.put('key', 1)
    app.fakeQueue()
    app.fakeEvents()
    await app.travel('1h')
    await app.reset()

    await Events.dispatch(new Paid(2))
    await Queue.dispatch(Invoice, { total: 3 }, { delay: new Date(Date.now() + 1_800_000) })
    await app.runQueue()
    expect([ran, await Cache.has('key')]).to.deep.equal([['thanks 2'], false])
  })

  it("leaves alone the Redis of the application's own settings", async () => {
    const root = await mkdtemp(join(tmpdir(), 'espalier-root-'))
    try {
      await mkdir(join(root, 'config'))
      for (const name of ['cache', 'queue'])
        await writeFile(join(root, `config/${name}.mjs`), `export default { driver: 'redis' }`)
      const app = await testApp({ root, jobs: [Invoice] }, engines[0])
      expect(app.config.get('cache.driver')).to.equal('redis')
      await migrateTemplate('queue-jobs', { table: 'queue_jobs' })
      await Lock.run('lock', () => Cache.put('key', 1))
      await Queue.dispatch(Invoice, { total: 1 })
      await app.assertDatabaseCount('queue_jobs', 1)
      expect([await Cache.get('key'), app.make(RedisConnection).used]).to.deep.equal([1, false])
    } finally {
      await rm(root, { recursive: true })
    }
  })
})
